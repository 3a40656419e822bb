import pytest

from mutants.run import FAULTS, ROOT, SIMD, file_of, with_one_path


def test_the_copy_keeps_one_vector_path():
    assert with_one_path((ROOT / SIMD).read_text(encoding="utf-8")).count("!(@on $simd") == 1


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_still_applies(name):
    fault = FAULTS[name]
    assert file_of(fault, ROOT).read_text(encoding="utf-8").count(fault["old"]) == 1
    for test in fault.get("tests", ()):
        file, _, function = test.partition("[")[0].partition("::")
        assert f"def {function}" in (ROOT / file).read_text(encoding="utf-8")
