import io
import json
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


class Program:
    """Runs one of our programs in a scratch folder."""

    def __init__(self, name, folder):
        self.path = Path(os.environ.get("MRTS_BIN_DIR", ROOT / "build/release/bin")) / name
        self.folder = folder

    def run(self, *arguments, status=0, stdin=None):
        command = [self.path, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, input=stdin, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    def __call__(self, *arguments, stdin=None):
        return self.run(*arguments, stdin=stdin).stdout

    def json(self, *arguments, stdin=None):
        return json.loads(self(*arguments, "--json", stdin=stdin))

    def error(self, *arguments, status=1):
        done = self.run(*arguments, status=status)
        assert done.stdout == ""
        return done.stderr

    def table(self, *arguments):
        return pd.read_csv(io.StringIO(self(*arguments)))

    def needs(self, *modules):
        for name in modules:
            if not (self.path.parents[1] / f"lib/libmrts_{name}.so").exists():
                pytest.skip(f"this build has no {name} module")

    def peak_bytes(self, *arguments):
        command = ["/usr/bin/time", "-f", "%M", self.path, *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=True)
        return 1024 * int(done.stderr.split()[-1])


@pytest.fixture
def mrts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Program("mrts", tmp_path)


@pytest.fixture
def reference():
    return ROOT / "tests/reference"


@pytest.fixture
def optimised():
    """For work too large for the instrumented build and the one without BLAS."""
    if Path(os.environ.get("MRTS_BIN_DIR", "release/bin")).parent.name in ("sanitize", "cpu-only"):
        pytest.skip("large jobs run in the release build")


def folder_named_by(variable):
    if variable not in os.environ:
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture
def data(optimised):
    """The folder of real data sets."""
    return folder_named_by("MRTS_DATA_DIR")


@pytest.fixture
def league(optimised):
    return folder_named_by("MRTS_LEAGUE_DIR")


@pytest.fixture
def real_faults(optimised):
    return folder_named_by("MRTS_FAULTS_DIR")
