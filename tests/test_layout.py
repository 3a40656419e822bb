"""Imports follow the order of docs/architecture.md."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "ncsimo"
LAYERS = [
    "model",
    "paper",
    "analysis",
    "designs",
    "simulation",
    "study",
    "plot",
    "reproduction",
    "cli",
]


def imported_layers(paths):
    text = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    return set(re.findall(r"^\s*(?:from|import) ncsimo\.([a-z]\w*)", text, re.MULTILINE))


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_above(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    assert imported_layers((PACKAGE / layer).rglob("*.py")) <= set(allowed)


def test_the_shared_modules_import_no_layer():
    assert imported_layers(PACKAGE.glob("_[a-z]*.py")) == set()
