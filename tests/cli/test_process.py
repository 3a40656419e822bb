"""What shows only in a process of its own: imports, pipes, terminals and signals."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import pytest

import ncsimo as nc

COMMAND = [sys.executable, "-m", "ncsimo"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.mark.spec("CMD-9")
def test_help_imports_nothing_heavy():
    script = """
import contextlib, sys
from ncsimo.cli import main
from ncsimo.cli.app import app
for command in ["", *(each.name for each in app.registered_commands)]:
    with contextlib.suppress(SystemExit):
        main(f"{command} --help".split())
sys.exit(str({"numpy", "scipy", "pandas", "matplotlib", "dask", "pydantic"} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.count("Usage: ncsimo") == 7
    assert run.stderr.strip() == "set()"


def test_version():
    assert subprocess.check_output([*COMMAND, "--version"], text=True).split() == [
        "ncsimo",
        nc.__version__,
    ]


@pytest.mark.spec("CMD-6")
@posix
def test_a_closed_pipe_is_silent_and_costs_no_figure(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = "sweep --method pam --estimator paper --format csv --plot ser.svg"
    run = subprocess.run([*COMMAND, *line.split()], stdout=writer, stderr=PIPE, cwd=tmp_path)
    os.close(writer)
    assert (run.returncode, run.stderr) == (1, b"")
    assert (tmp_path / "ser.svg").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_one_message():
    with Path("/dev/full").open("w") as full:
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}
        run = subprocess.run([*COMMAND, "channel"], stdout=full, stderr=PIPE, env=buffered)
    assert (run.returncode, run.stderr) == (1, b"Error: No space left on device\n")


def test_a_closed_standard_error_keeps_warnings_out_of_the_results(ncsimo, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert ncsimo("sweep --channel 1,1 --method pam --estimator paper --format json").json


@pytest.mark.spec("CMD-6")
def test_a_narrow_terminal_loses_no_cell(ncsimo, monkeypatch):
    line = "sweep --antennas 20,30 --method pam --estimator statistic,paper --seed 1"
    piped = ncsimo(line).out
    monkeypatch.setenv("COLUMNS", "20")
    assert ncsimo(line).out == piped
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    narrow = ncsimo(line).out
    assert len(narrow) < len(piped)
    assert [row.split() for row in narrow.splitlines()] == [
        row.split() for row in piped.splitlines()
    ]


@pytest.mark.spec("CMD-7")
@posix
def test_ctrl_c_prints_the_finished_rows_and_resumes(ncsimo):
    # The first point ends at once. The second sees no error, and runs for seconds.
    line = "sweep --antennas 5,9000 --method pam --precision 0.05 --max-symbols 1e8 --seed 1"
    line += " --threads 1 --format csv"
    script = """
import os, signal
from ncsimo._progress import Progress
from ncsimo.cli import main
sent = []
def interrupt(self, fraction, note=""):
    if note.startswith("1 of 2") and not sent:
        sent.append(os.kill(os.getpid(), signal.SIGINT))
Progress.update = interrupt
main()
"""
    run = subprocess.run(
        [sys.executable, "-c", script, *line.split(), "--store", "run.db"],
        capture_output=True,
        text=True,
    )
    whole = ncsimo(line).out
    assert run.returncode == 128 + signal.SIGINT
    assert run.stdout.splitlines() == whole.splitlines()[:2]
    assert run.stderr == (
        "Interrupted with 1 point done. The work is in 'run.db': run the same command again to "
        "resume.\n"
    )
    assert ncsimo(f"{line} --store run.db").out == whole


@pytest.mark.spec("CMD-7")
@pytest.mark.parametrize("output_format", ["table", "csv", "json"])
def test_ctrl_c_before_the_first_row_gives_the_seed(ncsimo, monkeypatch, output_format):
    from ncsimo.study.driver import Driver

    monkeypatch.setattr(Driver, "run", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    outcome = ncsimo(f"sweep --seed 5 --format {output_format}", status=130)
    assert "0 points done" in outcome.err
    assert "add --store FILE, and --seed 5" in outcome.err
    assert not (outcome.json if output_format == "json" else outcome.csv)


@pytest.mark.spec("CMD-16")
def test_the_display_of_a_sizing_fits_and_shows_the_search(ncsimo, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("ncsimo._progress._TERMINAL_SECONDS", 0)
    monkeypatch.setattr("ncsimo.study.driver._TICK_SECONDS", 0.002)
    monkeypatch.setenv("COLUMNS", "80")
    line = "size --method adaptive --frame-length 64 --target-ser 0.01 --seed 1 --progress"
    frames = ncsimo(line).err.split("\r")[:-1]
    assert {len(frame) for frame in frames} == {79}
    assert re.fullmatch(r"Sizing ·+ 00:00 spent *", frames[0])
    assert any(re.search(r"left .* trying \d+ antennas, \d+ to \d+", frame) for frame in frames)
    assert frames[-1].isspace()
