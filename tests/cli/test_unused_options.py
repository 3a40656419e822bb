"""No option is dropped in silence."""

from pathlib import Path

import pytest
import typer

from ncsimo.cli.app import app

EXACT = "sweep --antennas 9 --levels 2 --method pam --estimator exact"
OPTIONS = [
    (name, option.opts[0])
    for name, command in typer.main.get_command(app).commands.items()
    for option in command.params
    if option.opts[0].startswith("--") and not option.multiple and not option.is_flag
]


@pytest.mark.spec("CMD-14")
@pytest.mark.parametrize(("command", "flag"), OPTIONS)
def test_a_repeated_option_of_one_value_warns(ncsimo, command, flag):
    outcome = ncsimo(f"{command} {flag} a {flag}=b --help")
    assert outcome.err == f"Warning: {flag} is given 2 times, and only the last counts\n"


@pytest.mark.spec("CMD-14")
@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (f"{EXACT} --max-errors 9", "--max-errors has no effect"),
        (f"{EXACT} --max-symbols 9", "--max-symbols has no effect"),
        (f"{EXACT} --max-seconds 9", "--max-seconds has no effect"),
        (f"{EXACT} --seed 9", "--seed has no effect"),
        (f"{EXACT} --y ber --format csv", "--y has no effect"),
        ("sweep --method pam --estimator paper --precision 1%", "--precision has no effect"),
        ("size --method pam --levels 2 --target-ser 0.1 --seed 1", "--seed has no effect"),
        ("channel --format csv --equalizer-length 9", "--equalizer-length has no effect"),
        (f"{EXACT} --iterations 5", "--iterations has no effect"),
        ("channel --format csv --antennas 9", "--antennas has no effect"),
        ("channel --format csv --k-factor 3", "as a profile it lacks a line of sight"),
        ("channel --normalize --no-normalize", "--normalize/--no-normalize is given 2 times"),
        (f"{EXACT} --channel taps.csv --symbol-rate 1MHz", "--symbol-rate has no effect"),
        ("channel --channel EPA --channel 1 --symbol-rate 1MHz --roll-off 1", "not apply to '1'"),
        ("channel --channel EPA --channel 1 --symbol-rate 1MHz --k-factor 1", "not apply to 'EPA'"),
    ],
)
def test_an_option_that_changes_nothing_warns(ncsimo, line, warning):
    Path("taps.csv").write_text("tap,power\n0,0.8\n1,0.2\n")
    (found,) = ncsimo(line).err.splitlines()
    assert found.startswith("Warning: ")
    assert warning in found


def test_a_repeated_switch_drops_nothing(ncsimo):
    assert ncsimo("reproduce --quick --quick --help").err == ""


@pytest.mark.spec("CMD-14")
@pytest.mark.parametrize("line", ["sweep --estimator exact", "design"])
def test_precision_narrows_a_sampled_ser(ncsimo, line):
    line += " --antennas 200 --method pam --equalizer-length 14 --format json"
    plain, narrow = (ncsimo(f"{line} {more}").json[0] for more in ("", "--precision 0.2%"))
    assert narrow["high"] - narrow["low"] < 4.04e-3 * narrow["ser"] < plain["high"] - plain["low"]


@pytest.mark.spec("CMD-14")
def test_the_table_shows_the_outage_that_y_names(ncsimo):
    line = "sweep --measure rate --antennas 20 --method pam --seed 1 --max-symbols 2e6"
    (row,), shown = ncsimo(f"{line} --format json").json, ncsimo(f"{line} --y outage_rate_1")
    assert shown.line("antennas")[-1] == "outage_rate_1"
    assert shown.line("20")[-1] == f"{row['outage_rate_1']:.2f}"
    assert "All but 1 % of the blocks" in shown.words
    assert "too few blocks" in ncsimo(f"{line.replace('2e6', '1e4')} --y outage_rate_1").words


def test_antennas_that_the_figure_takes_are_not_called_unused(ncsimo):
    line = "channel --correlation exp:0.5 --antennas 9 --format csv --plot taps.svg"
    assert "--antennas" not in ncsimo(line).err
