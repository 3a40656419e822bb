"""The subcommands: their help and their options. Each runs the module of its name."""

import inspect
import re
from collections import Counter
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import ncsimo as nc
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.cli.messages import INTERRUPTED, say
from ncsimo.cli.options import CHANNEL, OPTIONS, RECEIVER, STOP, Option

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


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of a repeated option that takes one value, of which typer keeps the last."""
        args, normalizes_draws = _without_draw(args)
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            flags = [*option.opts, *option.secondary_opts]
            can_differ = option.metavar or len(flags) > 1
            if times > 1 and can_differ and not option.multiple:
                warn(
                    f"{'/'.join(flags)} is given {times} times, and only the last counts",
                    NcsimoWarning,
                )
        rest = super().parse_args(ctx, args)
        if normalizes_draws and ctx.params["normalize"]:
            ctx.params["normalize"] = "draw"
        return rest


def _without_draw(args: list[str]) -> tuple[list[str], bool]:
    """--normalize is a switch that may take the value "draw", which typer cannot express."""
    line, count = re.subn(r"(?<=\0--normalize)[\0=](?i:draw)(?=\0)", "", "\0".join(["", *args, ""]))
    return (line.split("\0")[1:-1], True) if count else (args, False)


def _parameter(option: Option, is_required: bool) -> inspect.Parameter:
    """What typer reads an option from."""
    default = option.default or option.otherwise
    help = option.help + (f"  [default: {default}]" if default else "")
    if option.flag.startswith("-"):
        declared = typer.Option(
            option.flag, metavar=option.takes or None, help=help, show_default=False
        )
    else:
        declared = typer.Argument(metavar=option.flag, help=help)
    kind: Any = list[str] if option.repeats else str if option.takes else bool
    return inspect.Parameter(
        option.keyword.lower(),
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if is_required else None,
        annotation=Annotated[kind | None, declared],
    )


def _add(name: str, help: str, *chosen: str | Option, required: tuple[str, ...] = ()) -> None:
    """A subcommand with the `chosen` options, each a flag or a variant from `_with`."""
    listed = (OPTIONS[each] if isinstance(each, str) else each for each in chosen)
    options = {option.flag.partition("/")[0]: option for option in listed}

    def run(**typed: Any) -> None:
        try:
            from ncsimo.cli.given import Given

            texts = {flag: typed[option.keyword.lower()] for flag, option in options.items()}
            import_module(f"ncsimo.cli.{name}").run(Given(texts, options))
        except KeyboardInterrupt as interrupt:
            say(" ".join(vars(interrupt).get("__notes__", ["Interrupted."])))
            raise typer.Exit(INTERRUPTED) from None

    parameters = [_parameter(option, flag in required) for flag, option in options.items()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    app.command(name, cls=_Command, help=inspect.cleandoc(help))(run)


def _with(flag: str, **changes: Any) -> Option:
    """An option with a subcommand's own default, or with one value in place of a list."""
    return OPTIONS[flag]._replace(**changes)


_NOISE = ("--snr", "--ebn0")
_CODE = ("--code", "--iterations")
_RUNNING = ("--seed", "--store", "--scheduler", "--threads", "--progress")
_OUTPUT = ("--format", "--plot", "--size", "--title")
_PRECISION = _with("--precision", otherwise="1% if sampled, 10% if simulated")
_LISTS = """A LIST is values and ranges between commas, such as 0,6 or -6:20:2,inf. A range is
    start:end:step, and includes its end."""

_add(
    "sweep",
    f"""Find the SER, the BLER or the rate over a grid of channels, antennas, SNRs and designs.

    Each --method is designed anew at every point. None is run beside a --scheme unless it is given.

    {_LISTS}

    Each simulated point ends at the first of its stop rules that is met:

    \b
      no stop option                       +/-5 %, or 1e9 symbols
      only --precision or --max-errors     the rules given, or 1e9 symbols
      with --max-symbols or --max-seconds  the rules given, and no other

    So --max-symbols 1e8 alone runs all 1e8 symbols at every point; add --precision 0.05 to end the
    easy points early.

    \b
    Example:
      ncsimo sweep --antennas 50:400:50 --method pam,paper --plot ser.png
    """,
    _with("--antennas", default="50:400:50"),
    *(*_NOISE, "--levels", "--method", "--scheme", "--estimator", *RECEIVER),
    *(*_CODE, "--measure", *CHANNEL, *STOP, *_RUNNING, *_OUTPUT, "--x", "--y", "--ylim"),
)
_add(
    "design",
    """Design the energies and the receiver for one link, or for several at once.

    Prints the scheme, and its SER beside that of PAM and of the paper's Algorithm 1. With several
    SNRs or channels, it finds the linear scheme whose worst SER among them is least. A scheme
    with no exact SER is simulated.

    \b
    Examples:
      ncsimo design --antennas 200 --snr 6 --levels 4 --out scheme.json
      ncsimo design --antennas 200 --snr 3,6,9
    """,
    _with("--antennas", takes="N", default="200"),
    *_NOISE,
    _with("--levels", takes="N"),
    _with("--method", takes="NAME"),
    *(_with(flag, takes="N") for flag in RECEIVER),
    *("--delay", *CHANNEL, _PRECISION),
    _with("--max-symbols", default="1e7"),
    _with("--seed", default="1"),
    _with("--out", help="Save the scheme as JSON, for `sweep --scheme` or Scheme.load."),
    *(*_OUTPUT, "--progress"),
)
_add(
    "size",
    f"""Find the fewest antennas that reach a target SER or BLER.

    Shows each method as it finishes, compared with the first one that reaches the target. A method
    whose error floor lies above the target is listed with that floor. One with no exact SER, and
    any with a --code, is sized by simulation.

    {_LISTS}

    \b
    Example:
      ncsimo size --snr 6 --levels 4 --target-ser 1e-4 --method pam,optimal
    """,
    *("--target-ser", "--target-bler", *_CODE, *_NOISE, "--levels"),
    _with("--method", default="pam,paper,optimal"),
    *("--model", *RECEIVER, *CHANNEL, _PRECISION, *_RUNNING, *_OUTPUT, "--x", "--ylim"),
)
_add(
    "channel",
    """Show a channel's taps and effects, and how zero forcing copes with them.

    It gives the effective number of antennas for each of --antennas, and tries each
    --equalizer-length beside the default one.

    \b
    Example:
      ncsimo channel --channel TDL-D --symbol-rate 5MHz --delay-spread 100ns --roll-off 0.25
    """,
    *CHANNEL,
    _with("--antennas", default="64,256,1024"),
    _with("--equalizer-length", otherwise="twice and four times the default"),
    *_OUTPUT,
)
_add(
    "plot",
    """Draw earlier results: the error rates of sweep, or the antennas of size.

    \b
    Example:
      ncsimo sweep --method pam,paper --format csv > results.csv
      ncsimo plot results.csv --out ser.pdf
    """,
    "RESULTS",
    _with("--out", help="The figure, as .png, .pdf, .svg or .eps."),
    *("--size", "--title", "--x", "--y", "--ylim", "--kind"),
    required=("RESULTS", "--out"),
)
_add(
    "reproduce",
    """Redraw the paper's figures, and check its claims.

    Writes each figure as PNG and PDF with its data as CSV, Table I as table1.csv, and report.md,
    and prints the path of each file. The paper does not state its tap powers, so --channel is the
    profile to assume.

    \b
    Example:
      ncsimo reproduce --out paper/ --quick
    """,
    _with("--out", takes="FOLDER", help="Where to write. It is made if need be."),
    *("--only", "--quick", *CHANNEL, _with("--seed", default="1"), "--threads", "--progress"),
    required=("--out",),
)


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
