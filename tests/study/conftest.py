import sys

import pytest

from study.support import Work


@pytest.fixture
def work(monkeypatch):
    return Work(monkeypatch)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "study.db"


@pytest.fixture(autouse=True)
def quick_subprocesses(monkeypatch, tmp_path_factory):
    """Where no bytecode is kept, each process would spend seconds compiling scipy and Dask."""
    if sys.dont_write_bytecode:
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
