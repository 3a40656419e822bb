import pytest

from mutants.run import FAULTS, ROOT


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_still_applies(name):
    source = (ROOT / "rust" / "kernel" / "src" / FAULTS[name]["file"]).read_text(encoding="utf-8")
    assert source.count(FAULTS[name]["old"]) == 1
