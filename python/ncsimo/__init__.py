"""Design and evaluate non-coherent massive SIMO links on multipath channels.

The public interface is ``__all__``, ``ncsimo.paper`` and ``ncsimo.plot``. All else is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ncsimo import paper as paper
    from ncsimo import plot as plot
    from ncsimo._warnings import (
        MergedLevelsWarning,
        NcsimoWarning,
        PrecisionWarning,
        ResidualInterferenceWarning,
    )
    from ncsimo.analysis.result import SerResult
    from ncsimo.analysis.ser import ser
    from ncsimo.designs.design import design, fit_receiver
    from ncsimo.designs.sizing import required_antennas
    from ncsimo.model.channel import Channel
    from ncsimo.model.link import Link
    from ncsimo.model.scheme import Scheme
    from ncsimo.simulation.result import SimulationResult
    from ncsimo.simulation.simulate import simulate
    from ncsimo.simulation.stop import Stop
    from ncsimo.study.sweep import sweep

    __version__: str

__all__ = [
    "Channel",
    "Link",
    "MergedLevelsWarning",
    "NcsimoWarning",
    "PrecisionWarning",
    "ResidualInterferenceWarning",
    "Scheme",
    "SerResult",
    "SimulationResult",
    "Stop",
    "design",
    "fit_receiver",
    "required_antennas",
    "ser",
    "simulate",
    "sweep",
]

# Names load on first use, so that `ncsimo --help` waits for neither scipy nor pandas.
_HOMES = {
    "Channel": "model.channel",
    "Link": "model.link",
    "MergedLevelsWarning": "_warnings",
    "NcsimoWarning": "_warnings",
    "PrecisionWarning": "_warnings",
    "ResidualInterferenceWarning": "_warnings",
    "Scheme": "model.scheme",
    "SerResult": "analysis.result",
    "SimulationResult": "simulation.result",
    "Stop": "simulation.stop",
    "design": "designs.design",
    "fit_receiver": "designs.design",
    "required_antennas": "designs.sizing",
    "ser": "analysis.ser",
    "simulate": "simulation.simulate",
    "sweep": "study.sweep",
    "__version__": "_kernel",
}
_NAMESPACES = ("paper", "plot")

if not _TYPE_CHECKING:  # or a type checker would accept every misspelt name

    def __getattr__(name: str) -> object:
        if name in _NAMESPACES:
            return _import_module(f"ncsimo.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'ncsimo' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"ncsimo.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, *_NAMESPACES, "__version__"]
