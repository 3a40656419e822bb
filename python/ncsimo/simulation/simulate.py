"""`simulate` and `achievable_rate`: error rates and information by Monte Carlo."""

import time
from collections.abc import Callable
from typing import Any, cast, overload

from ncsimo import _checks
from ncsimo._progress import Progress
from ncsimo.coding.code import Code
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.engines import checked_threads
from ncsimo.simulation.measures import MEASURES
from ncsimo.simulation.result import CodedResult, RateResult, SimulationResult
from ncsimo.simulation.run import Run
from ncsimo.simulation.stop import DEFAULT_STOP, Stop
from ncsimo.simulation.task import Task, checked_seed, make_task

_ROUND_SECONDS = 0.25  # threads wait for one another only between rounds
_Report = Callable[[float, str], None]


@overload
def simulate(
    link: Link, scheme: Constellation, *, code: None = None, **options: Any
) -> SimulationResult: ...
@overload
def simulate(link: Link, scheme: Constellation, *, code: Code, **options: Any) -> CodedResult: ...
def simulate(  # type: ignore[misc]  # the overloads leave the options to this signature
    link: Link,
    scheme: Constellation,
    *,
    stop: Stop = DEFAULT_STOP,
    engine: str = "statistic",
    block_length: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    code: Code | None = None,
) -> Any:
    """Measure the SER of `scheme` on `link`, or with a `code` the BLER, with a 95 % interval.

    Args:
        link: The operating point.
        scheme: Any scheme, designed for this link or not.
        stop: When to end. The default is ±5 %, or 10⁹ symbols.
        engine: ``"statistic"`` draws the energy z directly, at a cost free of the antennas.
            ``"waveform"`` simulates every antenna. ``"reference"`` does so in plain numpy, on one
            thread. All three have the same distribution. For a receiver of the samples, the
            default is ``"reference"``.
        block_length: The decisions counted in a block. The SER does not depend on it; the time
            to a given precision does. For an `AdaptiveScheme` it is a multiple of the frame.
        seed: Fixes the counts, whatever the threads or the CPU. None draws one.
        threads: The default is all cores.
        progress: None shows it on a terminal or in a notebook.
        code: Sends one codeword of random bits a block, and returns a `CodedResult`. The `errors`
            and the `precision` of `stop` then refer to codewords.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
    >>> result = nc.simulate(link, nc.design(link, 4, "pam"), seed=1)
    >>> result.low < 0.0103 < result.high, result.stopped_by
    (True, 'precision')
    """
    task = make_task(link, scheme, engine, checked_seed(seed), block_length, code=code)
    return _run_with_progress(task, stop, threads, progress)


def achievable_rate(
    link: Link,
    scheme: Constellation,
    *,
    stop: Stop = MEASURES["rate"].default_stop,
    engine: str = "statistic",
    block_length: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> RateResult:
    """The bit a symbol that a long code can carry with this scheme's own receiver.

    It is the rate of bit-interleaved coding: the sum over a label's bits b, with the LLRs λ, of
    1 − E log₂(1 + exp(−(1 − 2b)·λ)). Each block of 512 symbols, or of `block_length`, meets one
    draw of the channel. The arguments are those of `simulate`, but `stop` takes no `errors`.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=24, snr_db=6)
    >>> result = nc.achievable_rate(link, nc.design(link, 4), seed=1)
    >>> round(result, 1), round(result.outage(1.0), 1)
    (1.3, 0.1)
    """
    task = make_task(link, scheme, engine, checked_seed(seed), block_length, measure="rate")
    return cast(RateResult, _run_with_progress(task, stop, threads, progress))


def _run_with_progress(task: Task, stop: Stop, threads: int | None, progress: bool | None) -> Any:
    stop, threads = _checks.instance("stop", stop, Stop), checked_threads(threads)
    with Progress(progress, "Simulating") as display:
        return finish(Run(task, stop), threads, display.update)


def finish(run: Run, threads: int, report: _Report) -> Any:
    """The result of the task's measure. `report` takes the share that is done, and a note."""
    while not run.stopped_by:
        _run_round(run, threads, report)
    return run.result()


def _run_round(run: Run, threads: int, report: _Report) -> None:
    start = time.monotonic()
    deadline = run.stop.seconds
    if deadline is not None and not run.chunks:
        chunks, deadline = run.next_chunks(0), None  # the first chunk always finishes
    else:
        chunks = run.next_chunks(_ROUND_SECONDS * threads, at_least=threads)

    def poll(symbols: int) -> bool:
        elapsed = time.monotonic() - start
        note = f"{run.tally.errors:,} errors" if run.task.measure.counts_errors else ""
        report(run.fraction(symbols, elapsed), note)
        return deadline is not None and run.seconds + elapsed >= deadline

    for chunk, tally in zip(chunks, run_chunks(run.task, chunks, threads, poll), strict=False):
        run.accept(chunk, tally)
    run.spend(time.monotonic() - start)
    if not run.stopped_by:
        poll(0)
