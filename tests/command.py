"""Running the command in this process, in an empty folder but for cars.csv."""

import io
import json
import shlex
from dataclasses import dataclass

import pandas as pd
import pytest

import acereg
from acereg._cli import main

CARS = acereg.datasets.cars93()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), keep_default_na=False, na_values=[""])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ACEREG_TRACEBACK", "1")
    CARS.to_csv("cars.csv", index=False, na_rep="NA")

    def run(line):
        status = main(shlex.split(line) if isinstance(line, str) else line)
        return Outcome(status, *capsys.readouterr())

    return run
