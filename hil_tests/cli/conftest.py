import json
import shlex
import sys
from types import SimpleNamespace

import pytest

from controller.cli import main


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty directory. `json` is its one JSON object, if asked for."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LINECLEAR_STATE_DIR", str(tmp_path / "state"))

    def run(text):
        status = main(shlex.split(text))
        out, err = capsys.readouterr()
        sys.stdout.reconfigure(encoding="utf-8")  # as the next process would find it
        return SimpleNamespace(
            status=status, out=out, err=err, json="--json" in shlex.split(text) and json.loads(out)
        )

    return run
