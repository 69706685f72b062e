"""The model railway guide, word for word. The virtual railway stands in for the reader's boards and trains."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from controller import control
from controller.layout.load import load_line
from hil_tests.manual.test_manual import PAGES, commands
from hil_tests.rigs.daemons import write_line
from hil_tests.rigs.railway import RailwayProcess
from hil_tests.rigs.tools import ROOT, free_port, until

PAGE = "model-railway.md"


class Layout:
    """What the reader does by hand."""

    def __init__(self, directory, stack):
        self.directory, self.stack = directory, stack
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        env = os.environ | {"PATH": path, "LINECLEAR_STATE_DIR": str(directory / "state")}
        self.place = {"cwd": directory, "env": env}

    def type(self, command):
        return subprocess.run(
            ["bash", "-c", command], input="y\n", capture_output=True, text=True, **self.place
        )

    def ends(self, code):
        try:
            return control.status(self.directory / "state", code)["ends"]
        except control.NoDaemon:
            return {}

    def wait_for(self, what, holds):
        until(lambda: holds(self.ends("TER")["MID"]), what, timeout=90)

    def plug_in(self):
        """The reader edits each url. The longer times are for a busy machine."""
        file = self.directory / "layout.toml"
        text = re.sub(
            r"(?m)^url = .*", lambda _: f'url = "tcp://127.0.0.1:{free_port()}"\nlease = 5', file.read_text()
        )
        write_line(self.directory, text).rename(file)
        self.railway = RailwayProcess(file, ["--section-time=1"], self.stack)

    def wait_for_the_start(self):
        def is_ready(code):
            ends = self.ends(code).values()
            return ends and not any(
                step["refusals"] for end in ends for step in end["next"] if step["act"] == "reset"
            )

        until(lambda: all(map(is_ready, ("TER", "MID", "JCT", "FY"))), "the stations to start")

    def stand_trains(self):
        assert self.railway.do("train 1 FY TER", "train 3 FY TER") == 0

    def wait_for_the_offer(self):
        self.wait_for("train 1 to be offered", lambda end: end["coming"] == "offered")

    def wait_for_the_arrival(self):
        self.railway.wait_for("1 is in at TER from MID, on platform")

    def drive_engine(self, *changes):
        for track, level in changes:
            assert self.railway.do(f"set TER MID {track} {level}") == 0
            self.wait_for(track, lambda end, track=track, level=level: end["inputs"][track] == level)

    def drive_out(self):
        self.wait_for("the points", lambda end: end["route"]["points"] == "loop")
        self.drive_engine(("loop_clear", 0), ("overlap_clear", 0), ("loop_clear", 1), ("overlap_clear", 1))
        self.railway.wait_for("3 is in at MID")

    def set_back(self):
        self.wait_for("the points", lambda end: end["route"]["points"] == "platform")
        self.drive_engine(("overlap_clear", 0), ("overlap_clear", 1))


def test_the_guide_leads_to_a_run_round_and_a_crossing(tmp_path):
    with ExitStack() as stack:
        layout = Layout(tmp_path, stack)
        # After the first command that begins so.
        by_hand = {
            "lineclear demo": layout.plug_in,
            "lineclear run": layout.wait_for_the_start,
            "lineclear reset": layout.stand_trains,
            "lineclear robot": layout.wait_for_the_offer,
            "lineclear at TER home-off": layout.wait_for_the_arrival,
            "lineclear at TER points MID --road loop": layout.drive_out,
            "lineclear at TER points MID --road platform": layout.set_back,
        }
        for command in commands(PAGE):
            if command.startswith("lineclear commission"):
                continue  # it times each relay's fall, which is slow: tools/ has its tests
            if command.startswith(("lineclear run", "lineclear robot")):
                process = stack.enter_context(subprocess.Popen(shlex.split(command), **layout.place))
                stack.callback(process.kill)
            elif command.startswith("lineclear at") and not command.endswith("# refused"):
                # A person types more slowly than a frame travels.
                until(lambda command=command: layout.type(command).returncode == 0, command)
            else:
                done = layout.type(command)
                assert done.returncode == (1 if command.endswith("# refused") else 0), done
            for start in [start for start in by_hand if command.startswith(start)]:
                by_hand.pop(start)()

        assert not by_hand
        # The railway knows train 2 by the number that it came with.
        for story in ("1 is in at MID from TER", "1 is in at JCT from MID, on branch", "1 is in at FY"):
            layout.railway.wait_for(story)
        layout.wait_for("train 3 to be offered", lambda end: end["coming_train"] == "3")
        assert not [each for each in layout.railway.printed() if each["kind"] == "violation"]
        ends = [end for code in ("TER", "MID", "JCT") for end in layout.ends(code).values()]
        assert {end["counters"]["reset"] for end in ends} == {1}


def test_the_guides_channels_are_the_examples():
    end = load_line(ROOT / "config/club.toml").stations["TER"].ends["MID"]
    rows = re.findall(r"(?m)^\| (`.*?) \|.*\| (input|relay)s? ([^|]*) \|$", PAGES[PAGE].read_text("utf-8"))
    told = {}
    for names, kind, numbers in rows:
        channels = re.findall(r"\d", numbers)
        for name, channel in zip(re.findall(r"`(\w+)`", names), channels, strict=True):
            told[kind, name] = f"one:{channel}"
    wired = {"input": end.written_inputs, "relay": end.outputs}
    assert told == {(kind, name): str(wires[0]) for kind in wired for name, wires in wired[kind].items()}
