import pytest

from mutants.run import FAULTS, ROOT, file_of


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_still_applies(name):
    fault = FAULTS[name]
    assert file_of(fault, ROOT).read_text(encoding="utf-8").count(fault["old"]) == 1
    for test in fault.get("tests", ()):
        file, _, function = test.partition("[")[0].partition("::")
        assert f"def {function}" in (ROOT / file).read_text(encoding="utf-8")
