import signal
import subprocess
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncsimo as nc
from cases import RUST_ENGINES, pam_case
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.run import Run
from ncsimo.simulation.task import ENGINES, Task

CASE = pam_case([5, 2, 1], 21, 6, 32)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def simulate(**arguments):
    return nc.simulate(CASE.link, CASE.scheme, seed=1, **arguments)


@pytest.mark.spec("STOP-1")
@given(st.sampled_from(ENGINES), st.integers(1, 5000), st.integers(1, 1500))
def test_symbols_are_overshot_by_less_than_a_block(engine, symbols, block_length):
    result = simulate(engine=engine, stop=nc.Stop(symbols=symbols), block_length=block_length)
    assert symbols <= result.symbols < symbols + block_length
    assert result.symbols % block_length == 0
    assert result.stopped_by == "symbols"


@pytest.mark.spec("STOP-2")
def test_the_first_rule_met_ends_the_run():
    by_errors = simulate(stop=nc.Stop(errors=5000, precision=1e-3))
    assert by_errors.stopped_by == "errors"
    assert 5000 <= by_errors.errors < 15_000
    by_default = simulate()
    assert by_default.stopped_by == "precision"
    assert 0.025 < (by_default.high - by_default.low) / 2 / by_default.ser <= 0.05
    assert simulate(stop=nc.Stop(errors=10**6, symbols=3200)).stopped_by == "symbols"


@pytest.mark.spec("STOP-2")
def test_chunks_are_judged_in_order_however_they_arrive():
    stop = nc.Stop(errors=20_000)
    run = Run(Task(CASE.link, CASE.scheme, "statistic", 32, seed=1), stop)
    chunks = run.next_chunks(0, at_least=10)
    for chunk, tally in reversed(list(zip(chunks, run_chunks(run.task, chunks), strict=True))):
        run.accept(chunk, tally)
    assert run.result() == simulate(stop=stop)
    assert run.chunks < 10


@pytest.mark.spec("STOP-3")
@pytest.mark.parametrize("engine", ENGINES)
def test_the_first_block_always_finishes(engine):
    result = simulate(engine=engine, stop=nc.Stop(seconds=1e-9), block_length=50_000)
    assert result.stopped_by == "seconds"
    assert result.symbols >= 50_000


@pytest.mark.spec("STOP-3")
def test_no_run_is_endless():
    assert nc.Stop(precision=0.1).symbols == nc.Stop(errors=5).symbols == 10**9
    assert nc.Stop(seconds=2).symbols is None


def python(program):
    return subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True)


@posix_only
@pytest.mark.spec("STOP-4")
@pytest.mark.parametrize(
    ("engine", "block_length"), [("statistic", 10**12), ("waveform", 10**6), ("reference", 10**5)]
)
def test_ctrl_c_ends_a_run_within_a_block(engine, block_length):
    """The block would take hours, so any end at all shows that the signal is seen inside it."""
    program = f"""
import sys, ncsimo as nc
link = nc.Link(nc.Channel.exponential(4, 2), 10**6, 6)
scheme, simulate = nc.design(link, 4, "pam"), nc.simulate
try:
    print(flush=True)
    simulate(link, scheme, engine="{engine}", block_length={block_length})
except KeyboardInterrupt:
    sys.exit(130)
"""
    with python(program) as child:
        try:
            child.stdout.readline()
            time.sleep(0.3)
            child.send_signal(signal.SIGINT)
            assert child.wait(30) == 130
        finally:
            child.kill()


@posix_only
@pytest.mark.spec("ENG-8")
@pytest.mark.parametrize("engine", RUST_ENGINES)
def test_memory_does_not_grow_with_the_symbols(engine):
    program = f"""
import resource, ncsimo as nc
link = nc.Link(nc.Channel.exponential(4, 2), 2, 6)
scheme = nc.design(link, 4, "pam")
for symbols in (1e5, 2e7):
    stop = nc.Stop(symbols=symbols)
    nc.simulate(link, scheme, engine="{engine}", stop=stop, block_length=symbols / 16, threads=2)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    with python(program) as child:
        small, large = map(int, child.stdout)
    assert large < 1.05 * small  # a byte a symbol would add a third
