"""The ``ncsimo`` command: parsing and printing only.

So that help comes at once, no module here imports numpy, or anything that does, at its top.
"""

import io
import sys
from collections.abc import Sequence

from ncsimo.cli import messages


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command and exit with its status."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed, as by 2>&-
            setattr(sys, name, io.StringIO())
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output is UTF-8 on every platform, and a label never fails to print.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    with messages.reported():
        from ncsimo.cli.app import app  # here, so that a Ctrl-C while typer loads is caught too

        app(arguments, prog_name="ncsimo")
