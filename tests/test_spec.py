"""The properties of spec/ and the tests that hold them name each other."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
NAME = r"[A-Z]+-\d+"


def found(pattern, folder, files):
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob(files))
    matches = (match for text in texts for match in re.findall(pattern, text, re.MULTILINE))
    return [name for match in matches for name in re.findall(NAME, match)]


PROPERTIES = found(rf"^\*\*({NAME})\.?\*\*", "spec", "*.md")
HELD = {
    *found(r"^[^#\n]*pytest\.mark\.spec\(([^)]*)\)", "tests", "test_*.py"),
    *found(r"^\s*// spec: (.*)\n\s*#\[test\]", "rust", "*.rs"),
}


def test_every_property_has_a_test():
    assert PROPERTIES
    assert sorted(set(PROPERTIES) - HELD) == []


def test_no_test_names_a_missing_property():
    assert sorted(HELD - set(PROPERTIES)) == []


def test_no_name_is_used_twice():
    assert [name for name, count in Counter(PROPERTIES).items() if count > 1] == []
