"""The subcommands, joined into one program."""

from typing import Annotated

import typer

import ncsimo as nc
from ncsimo.cli import channel, design, plot, reproduce, size, sweep

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # rich's help takes several times as long to load
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        # For a value of None typer would load pydantic, which doubles a subcommand's help time.
        "default_map": {"help": False},
    },
)
for _command in (
    sweep.sweep,
    design.design,
    size.size,
    channel.channel,
    plot.plot,
    reproduce.reproduce,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print("ncsimo", nc.__version__)
        raise typer.Exit


@app.callback()
def _ncsimo(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Design and evaluate non-coherent massive SIMO links on multipath channels.

    Each command has its own --help. A first one to try:

    \b
      ncsimo sweep --antennas 50:400:50 --snr 0,6 --method pam,paper
    """
