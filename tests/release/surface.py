"""What a user of ncsimo can depend on, as plain data.

Run on a release, this prints the file that the tests beside it hold every later version to:

    python tests/release/surface.py > tests/release/0.3.0.json
"""

import contextlib
import inspect
import io
import json
import shlex
import warnings
from functools import reduce
from pathlib import Path

import typer.main

import ncsimo as nc
from ncsimo.cli import main
from ncsimo.cli.app import app
from ncsimo.simulation.task import Task
from ncsimo.study.store.records import channel_columns

# Users receive these and never make them.
RESULTS = {"SerResult", "SimulationResult", "CodedResult", "RateResult", "paper.ErrorRate"}

COMMAND_LINES = [
    "sweep --antennas 50 --method pam --estimator statistic,exact --max-symbols 1000 --seed 1",
    "design --antennas 50 --levels 2 --method pam",
    "size --levels 2 --target-ser 0.01 --method pam",
    "channel",
    "design --antennas 50 --levels 2 --method adaptive",
    "sweep --antennas 50 --method pam --code nr:12,36 --max-symbols 1000 --seed 1",
    "sweep --antennas 50 --method pam --measure rate --max-symbols 1000 --seed 1",
    "sweep --antennas 4 --method pilots --pilots 8 --frame-length 64 --max-symbols 1000 --seed 1",
    "size --levels 2 --code uncoded:8 --target-bler 0.3 --method pam --seed 1",
]

# Written out, since the last digits of a design vary from one CPU to another.
POINTS = {
    "flat": ([1.0], "block", 8, 3.0, [0.0, 2.0], [1.0], [1.2], 0),
    "still": ([0.7, 0.2, 0.1], "block", 24, 6.0, [0, 0.6, 2.4], [1.4, -0.4, -0.1], [0.5, 1.6], 0),
    "fast": ([0.7, 0.2, 0.1], "symbol", 24, 6.0, [0, 0.6, 2.4], [1.4, -0.4, -0.1], [0.5, 1.6], 0),
    "late": ([0.25, 0.0, 0.75], "block", 12, float("inf"), [0.0, 2.0], [-0.4, 0, 1.3], [0.8], 4),
}


def released(version="0.1.0"):
    return json.loads(Path(__file__).with_name(f"{version}.json").read_text(encoding="utf-8"))


def public_names():
    return [
        *nc.__all__,
        *(f"paper.{name}" for name in nc.paper.__all__),
        *(f"plot.{name}" for name in nc.plot.__all__),
    ]


def find(name):
    return reduce(getattr, name.split("."), nc)


def arguments(function):
    """Each as "name", "name=default", or either after a "*" if it must be given by keyword."""
    return [
        "*" * (argument.kind is argument.KEYWORD_ONLY)
        + argument.name
        + ("" if argument.default is argument.empty else f"={argument.default!r}")
        for argument in inspect.signature(function).parameters.values()
        if argument.name != "self" and argument.kind is not argument.VAR_KEYWORD
    ]


def members(kind):
    """The public attributes, properties and methods that ncsimo gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("ncsimo")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_") or name == "__float__")


def signatures():
    found = {}
    for name in public_names():
        value = find(name)
        if not inspect.isclass(value):
            found[name] = arguments(value)
        elif not issubclass(value, Warning | Exception):
            if name not in RESULTS:
                found[name] = arguments(value)
            for member in members(value):
                method = getattr(value, member, None)
                if inspect.isfunction(method) or inspect.ismethod(method):
                    found[f"{name}.{member}"] = arguments(method)
    return found


def classes():
    return {
        name: {
            "bases": [
                base.__name__
                for base in kind.__mro__[1:-1]
                if base.__module__ == "builtins" or base.__name__ in nc.__all__
            ],
            "members": members(kind),
            "unpacks_as": list(getattr(kind, "_fields", ())),
        }
        for name in public_names()
        if inspect.isclass(kind := find(name))
    }


def flags():
    """For each command, what each flag takes. An argument without a flag goes by its name."""
    program = typer.main.get_command(app)
    return {
        name: {
            flag: "required " * option.required
            + ("switch" if getattr(option, "is_flag", False) else "value")
            + "s" * option.multiple
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
        }
        for name, command in {"ncsimo": program, **program.commands}.items()
    }


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            main(shlex.split(line))
        except SystemExit as end:
            if end.code:
                raise
    return out.getvalue()


def columns(line):
    """Those of the CSV, and the keys of the JSON's objects by where they lie."""
    found = {"csv": printed(f"{line} --format csv").splitlines()[0].split(",")}

    def visit(place, value):
        if isinstance(value, list) and value:
            visit(place, value[0])
        elif isinstance(value, dict):
            found[place] = list(value)
            for key, item in value.items():
                visit(f"{place}.{key}", item)

    visit("json", json.loads(printed(f"{line} --format json")))
    return found


def sweep_columns():
    table = nc.sweep(nc.Channel([1.0]), antennas=8, snr_db=3, method="pam", estimator="exact")
    kinds = {name: dtype.name for name, dtype in table.dtypes.items()}
    return [
        f"{name}: {'text' if kind in ('object', 'str') else kind}" for name, kind in kinds.items()
    ]


def point(name):
    powers, fading, antennas, snr_db, energies, equalizer, thresholds, delay = POINTS[name]
    link = nc.Link(nc.Channel(powers, fading=fading), antennas=antennas, snr_db=snr_db)
    scheme = nc.Scheme(energies=energies, equalizer=equalizer, thresholds=thresholds, delay=delay)
    return link, scheme


def keys(name):
    link, scheme = point(name)
    tasks = [Task(link, scheme, engine, 32, 7) for engine in ("statistic", "waveform", "reference")]
    return {
        "channel": channel_columns(link.channel)[0],
        "stream": {task.engine: task.stream_key.hex() for task in tasks},
        "identity": {task.engine: task.identity for task in tasks},
    }


def reference_counts(name):
    result = nc.simulate(*point(name), engine="reference", stop=nc.Stop(symbols=10_000), seed=7)
    return result.confusion.ravel().tolist()


def _text(value, indent=""):
    """JSON with a line for each list."""
    if not isinstance(value, dict):
        return json.dumps(value)
    deeper = indent + "  "
    lines = (f"{deeper}{json.dumps(key)}: {_text(item, deeper)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    surface = {
        "names": public_names(),
        "signatures": signatures(),
        "classes": classes(),
        "flags": flags(),
        "columns": {line: columns(line) for line in COMMAND_LINES},
        "sweep_columns": sweep_columns(),
        "keys": {name: keys(name) for name in POINTS},
        "reference_counts": {name: reference_counts(name) for name in POINTS},
    }
    print(_text(surface))
