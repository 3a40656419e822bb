"""Run the main job with the ncsimo that is installed, and check it against the exact SER."""

import csv
import re
import subprocess
import sys
import tempfile
from importlib.metadata import files
from pathlib import Path

JOB = "sweep --antennas 50:400:50 --snr 0,6 --method pam,paper --seed 1 --estimator statistic,exact"
PROFILE = "channel --channel EPA --symbol-rate 5MHz --roll-off 0.25 --plot taps.png"


def ncsimo(arguments: str, folder: str) -> str:
    command = [sys.executable, "-m", "ncsimo", *arguments.split()]
    return subprocess.check_output(command, cwd=folder, encoding="utf-8")


def check_readme(folder: str) -> None:
    """The README's first command finds about the antennas that it shows."""
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    command, shown = re.search(r"\$ ncsimo (.*?[^\\])\n(.*?)```", readme, re.DOTALL).groups()
    printed = ncsimo(command.replace("\\", ""), folder)
    then, now = (dict(re.findall(r"^(\w+) +(\d+) ", text, re.M)) for text in (shown, printed))
    assert then
    assert all(abs(int(now[name]) / int(then[name]) - 1) < 0.1 for name in then), printed


def main() -> None:
    notices = [file for file in files("ncsimo") if file.name == "THIRD-PARTY-NOTICES.txt"]
    assert "pyo3" in notices[0].read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        rows = list(csv.DictReader(ncsimo(f"{JOB} --format csv", folder).splitlines()))
        check_readme(folder)
        ncsimo(PROFILE, folder)
        assert (Path(folder) / "taps.png").read_bytes().startswith(b"\x89PNG")
    simulated, exact = (
        [float(row["ser"]) for row in rows if row["estimator"] == estimator]
        for estimator in ("statistic", "exact")
    )
    assert len(simulated) == 32
    for estimate, truth in zip(simulated, exact, strict=True):
        # Each is good to ±5 %, so this is six standard errors: a false alarm of 1e-7 in all.
        assert abs(estimate / truth - 1) < 0.15, (estimate, truth)
    print("the installed package runs the README's example, and 32 points match the exact SER")


if __name__ == "__main__":
    main()
