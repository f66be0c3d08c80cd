import sys
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import settings
from matplotlib import pyplot

from kmsim._cli import main

matplotlib.use("agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40)
settings.register_profile("thorough", deadline=None, max_examples=2000)
settings.load_profile("quick")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder, and leaves no figure open."""
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.fixture
def cli(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])  # loading a user's map adds its folder

    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split() if isinstance(line, str) else line)
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call
