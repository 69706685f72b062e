"""A copy of the product with something taken out. The product itself has no such switch."""

import json
import os
import shutil
import subprocess
import sys

from hil_tests.rigs.tools import ROOT


class Altered:
    def __init__(self, directory, *edits):
        self.directory = directory
        for package in ("controller", "firmware_bridge"):
            shutil.copytree(ROOT / package, directory / package)
        for edit in edits:
            path, source = edit.applied(directory)
            path.write_text(source)

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": str(self.directory)}

    def lineclear(self, *words):
        command = [sys.executable, "-m", "controller", *map(str, words), "--json"]
        done = subprocess.run(
            command, cwd=self.directory, env=self.environment, capture_output=True, text=True
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done.returncode, json.loads(done.stdout)
