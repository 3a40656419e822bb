"""docs/command-line.md is true, and so is the output shown on other pages."""

import re
from pathlib import Path

import pytest
import typer

from ncsimo.cli.app import app
from ncsimo.cli.options import METHOD_NAMES
from ncsimo.designs.methods import METHODS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
OTHER_PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if page.name != "command-line.md" and "$ ncsimo " in page.read_text(encoding="utf-8")
]
_NUMBER = re.compile(r"-?\d[\d.]*(e[+-]\d+)?")


def _check_console(ncsimo, block):
    """Run each command of a console block. A line "..." stands for any lines.

    Streams may change between releases and the last digits between platforms, so a number need
    only be near the one shown.
    """
    for example in block.replace("\\\n", " ").split("$ ncsimo ")[1:]:
        line, _, shown = example.partition("\n")
        printed, position = ncsimo(line).out.splitlines(), 0
        for index, passage in enumerate(re.split(r"^\.\.\.\n", shown, flags=re.MULTILINE)):
            lines = passage.splitlines()
            starts = range(position, len(printed) + 1) if index else [0]
            fitting = (at for at in starts if _agree(printed[at : at + len(lines)], lines))
            start = next(fitting, None)
            assert start is not None, "\n".join([line, *printed])
            position = start + len(lines)
        assert position == len(printed) or not lines, "\n".join([line, *printed])


def _agree(printed, shown):
    if [_NUMBER.sub("#", at).split() for at in printed] != [
        _NUMBER.sub("#", at).split() for at in shown
    ]:
        return False
    ours, theirs = (_NUMBER.finditer(" ".join(lines)) for lines in (printed, shown))
    return all(
        float(our[0].rstrip("."))
        # An energy or a tap near 0 hardly bears on the SER, so a design leaves it loose.
        == pytest.approx(float(their[0].rstrip(".")), rel=0.15, abs=0 if their[1] else 1e-3)
        for our, their in zip(ours, theirs, strict=True)
    )


def _blocks(text, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)


def test_the_examples_run_and_print_what_is_shown(ncsimo):
    blocks = _blocks(PAGE, "console|sh")
    assert len(blocks) == PAGE.count("```") / 2
    for language, block in blocks:
        if language == "console":
            _check_console(ncsimo, block)
            continue
        for line in block.splitlines():
            command, _, file = line.removeprefix("ncsimo ").partition(" > ")
            outcome = ncsimo(command)
            assert outcome.err == ""
            if file:
                Path(file).write_text(outcome.out, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", OTHER_PAGES, ids=lambda page: page.name)
def test_the_other_pages_console_blocks_print_what_is_shown(ncsimo, page):
    for _, block in _blocks(page.read_text(encoding="utf-8"), "console"):
        _check_console(ncsimo, block)


@pytest.mark.parametrize("shown", ["...\npam 428 9.92e-05\n", "...\npaper 328 9.92e-05\n", "pam\n"])
def test_a_wrong_console_block_is_noticed(ncsimo, shown):
    _check_console(ncsimo, "$ ncsimo size \\\n --method pam\n...\npam 328 9.92e-05\n")
    with pytest.raises(AssertionError):
        _check_console(ncsimo, f"$ ncsimo size --method pam\n{shown}")


def test_help_names_every_method():
    assert list(METHOD_NAMES) == list(METHODS)


def test_every_option_is_documented_and_no_other():
    commands = typer.main.get_command(app).commands.values()
    options = [option for command in commands for option in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    documented = set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", PAGE))
    assert documented - {"--help"} == {flag for flag in flags if flag.startswith("--")}


@pytest.mark.parametrize(
    "line",
    [
        "sweep --method pam --estimator paper",
        "design --method pam --levels 2",
        "size --method pam --levels 2",
        "channel",
    ],
)
def test_the_columns_are_those_listed(ncsimo, line):
    (listed,) = re.findall(rf"^\| `{line.split()[0]}` \| `(.*)` \|$", PAGE, flags=re.MULTILINE)
    assert list(ncsimo(f"{line} --format csv").csv[0]) == listed.split(", ")
