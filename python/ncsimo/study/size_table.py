"""The rows of `size`."""

from collections.abc import Sequence

from ncsimo.analysis.result import SerResult
from ncsimo.designs.antenna_search import Sizing
from ncsimo.model.constellation import Constellation
from ncsimo.study import table
from ncsimo.study.size_grid import SIMULATED, SizeCase
from ncsimo.study.writing import probability


def row(case: SizeCase, sizing: Sizing, seed: int | None) -> table.Row:
    """The cells, and under "result" the SER at that many antennas, for the command to print."""
    result = None if sizing.antennas is None else sizing.result
    cells = _settings(case, sizing.scheme)
    cells |= {name: getattr(sizing, name) for name in ("antennas", "antennas_low", "antennas_high")}
    cells |= {"note": sizing.note or None, "result": result}
    if case.model == SIMULATED:
        cells["seed"] = seed
    if isinstance(result, SerResult):
        cells["exact_ser"] = probability(result.log10_ser)
        cells["exact_low"] = probability(result._log10_low)
        cells["exact_high"] = probability(result._log10_high)
    elif result is not None:
        cells |= {f"simulated_{name}": getattr(result, name) for name in ("ser", "low", "high")}
    return cells


def refused(case: SizeCase, reason: str) -> table.Row:
    return _settings(case, None) | {"antennas": None, "note": reason, "result": None}


def _settings(case: SizeCase, scheme: Constellation | None) -> table.Row:
    cells = table.setting_cells(case.channel, case.snr_db, case.levels, scheme)
    cells["equalizer_length"] = cells["equalizer_length"] or case.equalizer_length
    return cells | {name: getattr(case, name) for name in ("target_ser", "method", "model")}


def compared(row: table.Row, earlier: Sequence[table.Row | None]) -> table.Row:
    """`row`, with what it saves against the first of its group that reaches the target.

    None among the `earlier` rows is one that is unfinished, and so might yet be that first.
    """
    first = next((each for each in earlier if not each or each["antennas"] is not None), None)
    if first is None or row["antennas"] is None or first["method"] == row["method"]:
        return row
    return row | {"saved": first["antennas"] - row["antennas"], "baseline": first["method"]}
