"""``ncsimo plot``."""

import sys

from ncsimo.cli.figures import figure_of, x_column
from ncsimo.cli.given import Given, path
from ncsimo.cli.messages import InputError, blame
from ncsimo.study.columns import DRAWN, kind_of
from ncsimo.study.results import read_several


def run(given: Given) -> None:
    y, kind = given.name("--y", DRAWN), given.name("--kind", ("sweep", "size"))
    figure = figure_of(given, "--out", y)
    assert figure is not None
    with blame("RESULTS"):
        names = dict.fromkeys(given.texts("RESULTS"))
        table = read_several([_piped() if at == "-" else path(at) for at in names], kind)
    if "--y" in given and kind_of(table) == "size":
        raise InputError("--y is for the results of sweep, and these are those of size")
    figure._replace(x=x_column(given, list(map(str, table.columns)))).save_curves(table)


def _piped() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError(
            "RESULTS: - reads a pipe, as in `ncsimo sweep --format csv | ncsimo plot -`"
        )
    return sys.stdin.buffer.read()
