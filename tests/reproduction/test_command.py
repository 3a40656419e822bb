"""What `reproduce` writes, and what it refuses."""

import re
from pathlib import Path

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.image import imread

import ncsimo as nc
from ncsimo.reproduction.reproduce import FIGURES, chosen, reproduce
from ncsimo.reproduction.workbench import ASSUMED_CHANNEL, QUICK, Workbench

DOCS = Path(__file__).parents[2] / "docs" / "paper.md"


def verdict_rows(text):
    return re.search(r"^\| Claim \|.*\n(\|.*\n)+", text, re.MULTILINE)[0].splitlines()


def test_a_figure_comes_with_its_data_whatever_the_users_settings(tmp_path):
    with mpl.rc_context({"savefig.bbox": "tight", "font.size": 30}):
        files = reproduce(tmp_path / "new" / "folder", only=["5"])
        assert mpl.rcParams["font.size"] == 30
    assert [file.name for file in files] == ["fig05.csv", "fig05.png", "fig05.pdf"]
    expected = FIGURES["fig05"].tabulate(Workbench(ASSUMED_CHANNEL, QUICK))
    pd.testing.assert_frame_equal(pd.read_csv(files[0]), expected)
    assert imread(files[1]).shape[1] == 3.5 * 400
    assert b"Type3" not in files[2].read_bytes()


def test_names():
    assert chosen(["table1", "fig7", "07", "Figure 10", 1]) == ["fig01", "fig07", "fig10", "table1"]
    assert chosen("report") == ["report"]
    assert chosen(None) == [*FIGURES, "table1", "report"]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"only": ["2"]}, ValueError, "block diagram"),
        ({"only": ["fig11"]}, ValueError, "only must name some of fig01"),
        ({"only": []}, ValueError, "at least one"),
        ({"channel": nc.Channel([0, 1])}, ValueError, "power in its first tap"),
        ({"channel": nc.Channel.exponential(17, 1)}, ValueError, "at most 16 taps for fig07"),
        ({"channel": "exp:4:2"}, TypeError, "channel must be a Channel"),
        ({"seed": -1}, ValueError, "seed"),
        ({"threads": 0}, ValueError, "threads"),
        ({"quick": "no"}, TypeError, "quick"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_input_is_refused_before_anything_is_made(tmp_path, arguments, error, message):
    with pytest.raises(error, match=message):
        reproduce(tmp_path / "out", **arguments)
    assert not list(tmp_path.iterdir())


def test_a_file_or_folder_in_the_way_is_refused_at_once(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(FileExistsError):
        reproduce(tmp_path / "notes")
    (tmp_path / "report.md").mkdir()
    with pytest.raises(ValueError, match="is a folder"):
        reproduce(tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["notes", "report.md"]


def test_the_manual_names_every_formula():
    table = DOCS.read_text(encoding="utf-8").split("| Equation |")[1].split("\n\n")[0]
    named = {name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)`", row)}
    assert named == {name for name in nc.paper.__all__ if name.islower()}


@pytest.mark.slow
@pytest.mark.spec("REP-5")
def test_the_manuals_verdicts_are_those_of_a_full_report(tmp_path):
    (report,) = reproduce(tmp_path, only=["report"])
    derived = verdict_rows(report.read_text(encoding="utf-8"))
    assert derived == verdict_rows(DOCS.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "channel",
    [
        ASSUMED_CHANNEL,
        nc.Channel([1]),
        nc.Channel([0.2, 0.7, 0.1]),
        nc.Channel([4, 1], fading="symbol"),
    ],
    ids=["assumed", "flat", "strongest-second", "symbol-fading"],
)
def test_a_whole_quick_run(tmp_path, channel):
    files = reproduce(tmp_path, channel=channel, quick=True)
    assert sorted(files) == sorted(tmp_path.iterdir())
    assert len(files) == 3 * 9 + 2
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert not re.search(r"\b(nan|inf|None)\b", report)
    for link in re.findall(r"fig\d\d\.\w+", report):
        assert (tmp_path / link).is_file()
    for name in ("fig07", "fig08", "fig10"):
        rows = pd.read_csv(tmp_path / f"{name}.csv")
        exact = rows[rows["estimator"] == "exact"].pivot(
            index=["antennas", "snr_db", "levels"], columns="method", values="log10_ser"
        )
        assert (exact["optimal"] <= exact[["pam", "paper"]].min(axis=1) + 0.01).all()


@pytest.mark.slow
def test_worker_processes_change_no_number(tmp_path):
    settings = {"only": ["4", "7", "table1"], "channel": nc.Channel([9, 1]), "quick": True}
    alone, shared = (reproduce(tmp_path / str(n), threads=n, **settings) for n in (1, 2))
    for one, other in zip(alone, shared, strict=True):
        assert one.read_bytes() == other.read_bytes(), one.name
