"""``ncsimo size``."""

import math
from functools import partial
from typing import Annotated, Any

import ncsimo as nc
from ncsimo.cli import options, parsing, study_options, values
from ncsimo.cli.channel_options import ChannelOptions
from ncsimo.cli.figure_options import CurveOptions
from ncsimo.cli.messages import InputError, blame, unused
from ncsimo.cli.options import Texts, option
from ncsimo.cli.size_output import SizeOutput
from ncsimo.cli.study_options import RunOptions

_DEFAULT_TARGET = "1e-4"
_DEFAULT_METHODS = "pam,paper,optimal"


def size(
    *,
    target_ser: Annotated[
        Texts, option("--target-ser", "LIST", "SERs to reach.", _DEFAULT_TARGET)
    ] = None,
    snr: options.Snrs = None,
    ebn0: options.Ebn0s = None,
    levels: options.Levels = None,
    method: Annotated[
        Texts, option("--method", "LIST", f"{options.METHOD_NAMES}.", _DEFAULT_METHODS)
    ] = None,
    model: Annotated[
        str,
        option("--model", "NAME", "exact, or paper to size by the paper's approximation.", "exact"),
    ] = "exact",
    equalizer_length: options.EqualizerLengths = None,
    channel: ChannelOptions,
    precision: options.Precision = None,
    running: RunOptions,
    output_format: options.Format = "table",
    plot: options.Plot = None,
    drawing: CurveOptions,
) -> None:
    """Find the fewest antennas that reach a target SER.

    Shows each method as it finishes, compared with the first one that reaches the target. A method
    whose error floor lies above the target is listed with that floor. adaptive is sized by
    simulation.

    A LIST is values and ranges between commas, such as 0,6 or -6:20:2,inf. A range is
    start:end:step, and includes its end.

    \b
    Example:
      ncsimo size --snr 6 --levels 4 --target-ser 1e-4 --method pam,optimal
    """
    from ncsimo._checks import positive
    from ncsimo.analysis.ser import MODELS
    from ncsimo.designs.methods import METHODS
    from ncsimo.designs.sizing import check_sizable
    from ncsimo.study.size import reporting_rows

    output_format = parsing.output_format(output_format)
    channels = channel.build()
    with blame("--correlation"):
        for each in channels.each:
            check_sizable(each)
    methods = values.names("--method", method or [_DEFAULT_METHODS], METHODS)
    grid: dict[str, Any] = {
        **parsing.noise(snr, ebn0),
        "levels": parsing.levels(levels),
        "target_ser": values.many(
            "--target-ser",
            target_ser or [_DEFAULT_TARGET],
            values.PLAIN,
            partial(positive, "target_ser", below=1),
        ),
        "equalizer_length": parsing.equalizer_lengths(equalizer_length, methods),
        "method": methods,
    }
    points = len(channels.each) * math.prod(len(axis) for axis in grid.values() if axis)
    study_options.check_points(points)
    model = values.name("--model", model, MODELS)
    if model == "paper" and (precision is not None or "adaptive" in methods):
        other = "--method adaptive" if precision is None else "--precision"
        raise InputError(f"{other} cannot go with --model paper, a formula for linear schemes")
    arguments = running.arguments(channel.files)
    arguments["precision"] = parsing.precision(precision)
    drawn = None
    if figure := drawing.checked("--plot", plot, {**channel.files, "--store": [running.store]}):
        drawn = study_options.curves(figure, drawing, grid, channels, points)

    simulates = "adaptive" in methods
    if running.seed is not None and not simulates:
        unused("--seed", "only --method adaptive is simulated")

    output = SizeOutput(output_format, channels, grid, model)
    study = partial(nc.size, channels.each, **grid, **arguments, model=model)
    with reporting_rows(output.add):
        running.run(study, output.finish, drawn, simulates=simulates)
