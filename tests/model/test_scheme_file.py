import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncsimo import Scheme

SAMPLE = Path(__file__).parents[1] / "data" / "scheme-v1.json"
TEXT = SAMPLE.read_text("utf-8")
SCHEME = Scheme([0, 0.5, 1.25, 2.25], [1.25, -0.125], [0.5, 1, 2], delay=1)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("schemes") / "scheme.json"

    def load(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Scheme.load(path)

    return load


def edited(**fields):
    return json.dumps(json.loads(TEXT) | fields, ensure_ascii=False)


@pytest.mark.spec("PRO-9")
def test_version_1_is_read_and_written(tmp_path):
    assert Scheme.load(SAMPLE) == SCHEME
    SCHEME.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text("utf-8") == TEXT


@pytest.mark.spec("PRO-9")
def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    SCHEME.save("~/scheme.json")
    assert Scheme.load("~/scheme.json") == Scheme.load(tmp_path / "scheme.json") == SCHEME


def test_every_bit_survives(tmp_path):
    scheme = Scheme([5e-324, 1 / 3], [0.1 + 0.2, -1e-17], [2 / 7])
    scheme.save(tmp_path / "scheme.json")
    assert Scheme.load(tmp_path / "scheme.json") == scheme


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_an_editor_saves_it(load, encoding):
    assert load(edited(note="café").encode(encoding)) == SCHEME


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (edited(version=3), "version 3.*newer ncsimo"),
        (edited(version="1"), "without quotes"),
        (edited(version=True), "version must be"),
        (edited(format="other"), "not a scheme file"),
        (edited(equalizer=[True, 0.5]), "equalizer must hold plain numbers"),
        (edited(thresholds=[0.5, None, 2]), "thresholds must hold plain numbers"),
        (edited(energies=[0, 5, 10, 15]), "no valid scheme: energies must have a mean"),
        (TEXT.replace('"delay"', '"dealy"'), "lacks delay"),
        (TEXT.replace('"delay"', '"delay": 0, "delay"'), "'delay' is given twice"),
        (TEXT[:-5], "which is JSON.*line"),
        ("[" * 10**5, "not a scheme file"),
        (TEXT.ljust(4 * 10**6 + 1), "limit of 4 MB"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_refusals(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


VALUES = st.recursive(st.none() | st.integers() | st.floats() | st.text(max_size=3), st.lists)
EDITS = st.dictionaries(st.sampled_from(list(json.loads(TEXT))), VALUES, max_size=2)


@pytest.mark.spec("PRO-7")
@given(st.binary() | EDITS.map(lambda fields: edited(**fields)))
def test_no_bytes_crash_the_reader(load, content):
    try:
        outcome = load(content)
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, Scheme) or "scheme.json" in outcome
