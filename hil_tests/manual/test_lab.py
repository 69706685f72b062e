"""The laboratory guide, followed word for word but for its ports and its time-outs."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from hil_tests.manual.test_manual import PAGES, commands
from hil_tests.rigs.daemons import write_line
from hil_tests.rigs.tools import free_ports, until

PAGE = "lab.md"
_, EXPORT, *COMMANDS = commands(PAGE)  # hil_tests/install.sh tries the installation
STAGING = next(n for n, command in enumerate(COMMANDS) if "--twin" in command)


class Laboratory:
    def __init__(self, directory, stack):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        env = os.environ | {"PATH": path, "LINECLEAR_STATE_DIR": str(directory / "s")}
        self.directory, self.stack, self.place = directory, stack, {"cwd": directory, "env": env}
        self.port, self.running, self.printed = free_ports(4), {}, {}
        self.type(EXPORT)
        for line in (directory / "lab/marking/line.toml", directory / "lab/double-line.toml"):
            write_line(directory, line.read_text().replace("5020", str(self.port))).replace(line)

    def said(self, name):
        return (self.directory / f"{name}.out").read_text()

    def type(self, command):
        command, name = command.replace("--port 5100", f"--port {self.port}"), command.split()[1]
        if command.endswith("# keeps running"):
            words = shlex.split(command, comments=True) + ["--port=0"] * (name == "panel")
            with (self.directory / f"{name}.out").open("w") as out:
                self.running[name] = subprocess.Popen(words, stdout=out, stderr=out, **self.place)
            self.stack.enter_context(self.running[name])
            self.stack.callback(self.running[name].kill)
            until(lambda: self.said(name), f"{name} to start")
        elif name == "at":  # a person types more slowly than a frame travels
            until(lambda: self._does_as_the_page_says(command), command)
        else:
            assert self._does_as_the_page_says(command), self.printed[command]

    def _does_as_the_page_says(self, command):
        done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, **self.place)
        self.printed[command] = done.stdout + done.stderr
        return done.returncode == (1 if command.endswith("# refused") else 0)


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as stack:
        yield Laboratory(tmp_path, stack)


def test_lineclear_itself_gets_full_marks(lab):
    for command in COMMANDS[:STAGING]:
        lab.type(command)
    assert lab.running["test"].wait() == 0, lab.said("test")
    assert "PASSED: 7 passed" in (lab.directory / "marks.txt").read_text()


def test_a_parted_train_leads_to_the_debrief_that_the_page_shows(lab):
    for command in COMMANDS[STAGING:]:
        if command.startswith("lineclear history"):
            until(lambda: "Two trains in a section" in lab.said("railway"), "the second train")
        lab.type(command)
    assert lab.said("railway").count("VIOLATION") == 2
    summary = lab.printed["lineclear history class.toml railway --summary"]
    heading, _, cause = re.findall(r"(?m)^BEL to ALP: .*|^  [OT].*", PAGES[PAGE].read_text("utf-8"))
    assert summary.count("false word") == 1 and f"{heading}\n" in summary and cause in summary
    assert "refused, Asha" in summary and "railway: violation" in summary
    assert "12615-rear" in (lab.directory / "debrief.html").read_text()
