from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from ncsimo.analysis.blas import one_blas_thread


def blas_threads():
    return {entry["num_threads"] for entry in threadpool_info() if entry["user_api"] == "blas"}


def test_the_last_thread_to_leave_restores_what_the_first_found():
    users = threadpool_limits(2, "blas")
    with threadpool_limits():  # leaves the limit to other threads, as an environment variable does
        before = blas_threads()
    try:
        first, second = one_blas_thread(), one_blas_thread()
        with ThreadPoolExecutor(1) as other:
            first.__enter__()
            other.submit(second.__enter__).result()
            first.__exit__(None, None, None)
            assert blas_threads() <= {1}
            other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == before
    finally:
        with users:
            pass
