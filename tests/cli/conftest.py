import csv
import io
import json
import shlex
from typing import NamedTuple

import pytest

from ncsimo.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def csv(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))

    @property
    def words(self):
        """The output as one line, so that a test does not depend on where prose wraps."""
        return " ".join(self.out.split())

    def line(self, start):
        """The words of the one line that starts with the words of `start`."""
        lines = (line.split() for line in self.out.splitlines())
        (found,) = (words for words in lines if words[: len(start.split())] == start.split())
        return found


@pytest.fixture
def ncsimo(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line))
        outcome = Outcome(end.value.code, *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return run
