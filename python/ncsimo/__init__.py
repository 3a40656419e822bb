"""Design and evaluate non-coherent massive SIMO links on multipath channels.

The public interface is ``__all__``, ``ncsimo.paper`` and ``ncsimo.plot``. All else is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ncsimo import paper as paper
    from ncsimo import plot as plot
    from ncsimo._warnings import MergedLevelsWarning as MergedLevelsWarning
    from ncsimo._warnings import NcsimoWarning as NcsimoWarning
    from ncsimo._warnings import PrecisionWarning as PrecisionWarning
    from ncsimo._warnings import ResidualInterferenceWarning as ResidualInterferenceWarning
    from ncsimo.analysis.result import SerResult as SerResult
    from ncsimo.analysis.ser import ser as ser
    from ncsimo.coding.code import Code as Code
    from ncsimo.coding.labels import modulate as modulate
    from ncsimo.designs.design import design as design
    from ncsimo.designs.design import fit_receiver as fit_receiver
    from ncsimo.designs.sizing import required_antennas as required_antennas
    from ncsimo.model.adaptive_scheme import AdaptiveScheme as AdaptiveScheme
    from ncsimo.model.array import AntennaArray as AntennaArray
    from ncsimo.model.channel import Channel as Channel
    from ncsimo.model.correlation import Correlation as Correlation
    from ncsimo.model.custom_scheme import CustomScheme as CustomScheme
    from ncsimo.model.link import Link as Link
    from ncsimo.model.pulse import RaisedCosine as RaisedCosine
    from ncsimo.model.scheme import Scheme as Scheme
    from ncsimo.simulation.demodulate import demodulate as demodulate
    from ncsimo.simulation.per_draw import ser_per_draw as ser_per_draw
    from ncsimo.simulation.result import CodedResult as CodedResult
    from ncsimo.simulation.result import RateResult as RateResult
    from ncsimo.simulation.result import SimulationResult as SimulationResult
    from ncsimo.simulation.simulate import achievable_rate as achievable_rate
    from ncsimo.simulation.simulate import simulate as simulate
    from ncsimo.simulation.stop import Stop as Stop
    from ncsimo.simulation.transmit import transmit as transmit
    from ncsimo.study.results import read_results as read_results
    from ncsimo.study.size import size as size
    from ncsimo.study.sweep import sweep as sweep

    __version__: str

# Names load on first use, so that `ncsimo --help` waits for neither scipy nor pandas.
_HOMES = {
    "AdaptiveScheme": "model.adaptive_scheme",
    "AntennaArray": "model.array",
    "Channel": "model.channel",
    "Code": "coding.code",
    "CodedResult": "simulation.result",
    "Correlation": "model.correlation",
    "CustomScheme": "model.custom_scheme",
    "Link": "model.link",
    "MergedLevelsWarning": "_warnings",
    "NcsimoWarning": "_warnings",
    "PrecisionWarning": "_warnings",
    "RaisedCosine": "model.pulse",
    "RateResult": "simulation.result",
    "ResidualInterferenceWarning": "_warnings",
    "Scheme": "model.scheme",
    "SerResult": "analysis.result",
    "SimulationResult": "simulation.result",
    "Stop": "simulation.stop",
    "achievable_rate": "simulation.simulate",
    "demodulate": "simulation.demodulate",
    "design": "designs.design",
    "fit_receiver": "designs.design",
    "modulate": "coding.labels",
    "read_results": "study.results",
    "required_antennas": "designs.sizing",
    "ser": "analysis.ser",
    "ser_per_draw": "simulation.per_draw",
    "simulate": "simulation.simulate",
    "size": "study.size",
    "sweep": "study.sweep",
    "transmit": "simulation.transmit",
    "__version__": "_kernel",
}
_NAMESPACES = ("paper", "plot")

if not _TYPE_CHECKING:  # or a type checker would accept every misspelt name
    __all__ = [name for name in _HOMES if name != "__version__"]

    def __getattr__(name: str) -> object:
        if name in _NAMESPACES:
            return _import_module(f"ncsimo.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'ncsimo' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"ncsimo.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, *_NAMESPACES, "__version__"]
