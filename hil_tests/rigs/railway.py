"""The virtual railway as a process."""

import json
import subprocess

from controller.cli import main
from hil_tests.rigs.daemons import LINECLEAR
from hil_tests.rigs.tools import until


class RailwayProcess:
    """`lineclear railway --json`, as a user runs it."""

    def __init__(self, line, words, stack, **options):
        self.state, self._printed = line.parent / "state", line.parent / "railway.out"
        command = [*LINECLEAR, "railway", line, "--json", "--state-dir", self.state, *map(str, words)]
        with self._printed.open("w") as file:
            self.process = stack.enter_context(subprocess.Popen(command, stdout=file, stderr=file, **options))
        stack.callback(self.process.kill)
        self.wait_for("Serving")

    def printed(self):
        return [json.loads(line) for line in self._printed.read_text().split("\n")[:-1]]

    def wait_for(self, text):
        def found():
            assert self.process.poll() is None, self._printed.read_text()
            return next((each for each in self.printed() if text in each["text"]), None)

        return until(found, f"the railway to say `{text}`")

    def do(self, *steps):
        """The exit status."""
        return main(["railway", f"--state-dir={self.state}", *(f"--do={step}" for step in steps)])

    def stop(self):
        """The exit status and the summary."""
        self.process.terminate()
        return self.process.wait(30), self.printed()[-1]
