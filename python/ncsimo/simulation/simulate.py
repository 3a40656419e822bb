"""`simulate`: the error rate by Monte Carlo."""

import time
from collections.abc import Callable

from ncsimo import _checks
from ncsimo._progress import Progress
from ncsimo.model.constellation import Constellation
from ncsimo.model.link import Link
from ncsimo.model.scheme import check_pair
from ncsimo.simulation.chain import run_chunks
from ncsimo.simulation.engines import checked_threads
from ncsimo.simulation.result import SimulationResult
from ncsimo.simulation.run import Run
from ncsimo.simulation.stop import DEFAULT_STOP, Stop
from ncsimo.simulation.task import ENGINES, Task, checked_seed, make_task

_ROUND_SECONDS = 0.25  # threads wait for one another only between rounds
_Report = Callable[[float, str], None]


def simulate(
    link: Link,
    scheme: Constellation,
    *,
    stop: Stop = DEFAULT_STOP,
    engine: str = "statistic",
    block_length: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> SimulationResult:
    """Measure the SER of `scheme` on `link`, with a 95 % interval.

    Args:
        link: The operating point.
        scheme: Any scheme, designed for this link or not.
        stop: When to end. The default is ±5 %, or 10⁹ symbols.
        engine: ``"statistic"`` draws the energy z directly, at a cost free of the antennas.
            ``"waveform"`` simulates every antenna. ``"reference"`` does so in plain numpy, on one
            thread. All three have the same distribution.
        block_length: The decisions counted in a block. The SER does not depend on it; the time
            to a given precision does. For an `AdaptiveScheme` it is a multiple of the frame.
        seed: Fixes the counts, whatever the threads or the CPU. None draws one.
        threads: The default is all cores.
        progress: None shows it on a terminal or in a notebook.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
    >>> result = nc.simulate(link, nc.design(link, 4, "pam"), seed=1)
    >>> result.low < 0.0103 < result.high, result.stopped_by
    (True, 'precision')
    """
    check_pair(link, scheme)
    _checks.instance("stop", stop, Stop)
    engine = _checks.choice("engine", engine, ENGINES)
    task = make_task(link, scheme, engine, checked_seed(seed), block_length)
    threads = checked_threads(threads)
    with Progress(progress, "Simulating") as display:
        return run_to_end(task, stop, threads, display.update)


def run_to_end(task: Task, stop: Stop, threads: int, report: _Report) -> SimulationResult:
    """`report` takes the share of the work that is done, and a note."""
    run = Run(task, stop)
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
        report(run.fraction(symbols, elapsed), f"{run.task.measure.errors(run.tally):,} errors")
        return deadline is not None and run.seconds + elapsed >= deadline

    for chunk, tally in zip(chunks, run_chunks(run.task, chunks, threads, poll), strict=False):
        run.accept(chunk, tally)
    run.spend(time.monotonic() - start)
    if not run.stopped_by:
        poll(0)
