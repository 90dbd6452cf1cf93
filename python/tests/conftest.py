import os
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

#: Only a test that hangs comes near this.
PATIENCE = 300


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the installed `primescan` command, and gives its standard output."""

    def run(*arguments, status=0):
        binary = Path(sysconfig.get_path("scripts"), "primescan")
        done = subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run


@pytest.fixture
def python():
    """Runs a program in a new interpreter that has imported primescan, and gives its standard output."""

    def run(program, **variables):
        arguments = [sys.executable, "-c", "import primescan\n" + textwrap.dedent(program)]
        done = subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE, env=os.environ | variables)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
