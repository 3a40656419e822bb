"""The commands of the page of recipes run. tests/test_docs.py runs its Python."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import ncsimo as nc
from ncsimo.cli import main
from ncsimo.plot import saving
from plot.support import artists, labels

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = re.findall(
    r"```sh\n(.*?)```\s+```python\n(.*?)```\s+!\[.*?\]\(images/(.*?)\)", PAGE, re.S
)
PROGRAMS = re.findall(r"-->\s+```python\n(.*?)```\s+!\[.*?\]\(images/(.*?)\)", PAGE, re.S)
MOST_OPTIONS = ("spread.png", "ber.png", "antennas.png")  # the slow test runs the others too


@pytest.fixture
def drawn_by(tmp_path, monkeypatch):
    """Runs a command, and gives the axes that it saved."""
    monkeypatch.chdir(tmp_path)
    figures, write = [], saving.write_figure
    monkeypatch.setattr(
        saving, "write_figure", lambda *given: (figures.append(given[0]), write(*given))
    )

    def run(command):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(command.replace("\\\n", " "))[1:])
        assert not end.value.code
        return figures[0].axes[0] if figures else None

    return run


def test_every_section_is_a_recipe():
    assert len(RECIPES) + len(PROGRAMS) == PAGE.count("\n## ") - 1 > 0  # the last has only commands


@pytest.mark.spec("FIG-6")
@pytest.mark.parametrize("picture", MOST_OPTIONS)
def test_the_command_draws_whole_curves_a_column_wide(drawn_by, picture):
    (command,) = (command for command, _, name in RECIPES if name == picture)
    ax = drawn_by(command)
    assert plt.imread(picture).shape[1] == 3.5 * 400
    assert min(len(curve.get_xdata()) for curve in artists(ax, "curve")) >= 3
    assert 2 <= len(labels(ax)) <= 7


@pytest.mark.slow
@pytest.mark.spec("FIG-6")
@pytest.mark.parametrize(
    ("command", "program", "picture"), RECIPES, ids=[each[2] for each in RECIPES]
)
def test_the_program_draws_what_the_command_does(drawn_by, command, program, picture):
    theirs = drawn_by(command)
    assert plt.imread(picture).shape[1] == 3.5 * 400
    exec(program, {"nc": nc})
    ours = plt.gca()
    plt.close("all")
    assert (labels(ours), ours.get_title()) == (labels(theirs), theirs.get_title())
    for one, other in zip(artists(ours, "curve"), artists(theirs, "curve"), strict=True):
        np.testing.assert_allclose(one.get_xydata(), other.get_xydata(), rtol=0.03)


@pytest.mark.slow
def test_the_readmes_figure_gives_the_approximation_for_zero_forcing_alone(drawn_by):
    commands = re.findall(r"```sh\n(.*?)```", PAGE, re.S)[-1].replace("\\\n", " ").splitlines()
    *_, ax = map(drawn_by, commands)
    names = [curve.get_label().lstrip("_") for curve in artists(ax, "curve")]
    assert {name.split(",")[0] for name in names if "(12)" in name} == {"PAM", "Algorithm 1"}
    assert len(names) == 9


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*the adaptive receiver loses")
@pytest.mark.parametrize(("program", "picture"), PROGRAMS, ids=[each[1] for each in PROGRAMS])
def test_a_longer_program_draws_whole_curves(program, picture, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(program, {"nc": nc, "pd": pd})
    curves = artists(plt.gca(), "curve")
    plt.close("all")
    assert Path(picture).exists()
    assert len(curves) >= 2
    assert min(np.isfinite(curve.get_ydata()).sum() for curve in curves) >= 2
