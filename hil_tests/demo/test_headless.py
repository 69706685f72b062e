"""`lineclear demo` away from a terminal, with real daemons."""

import json
import os
import signal
import subprocess

import pytest

from controller import control
from controller.cli import main
from hil_tests.demo.leavings import is_cleaned_up, processes
from hil_tests.rigs.daemons import LINECLEAR, lineclear
from hil_tests.rigs.tools import ROOT, until


def test_it_passes_three_trains_with_a_refusal_and_a_cut_link(tmp_path):
    done = lineclear("demo", env={"TMPDIR": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("in complete from") == 3
    assert "Refused: Line Clear cannot be given to Bela.\nALP    GR 8.03(1)(c)(ii)" in done.stdout
    assert done.stdout.index("The link is cut") < done.stdout.index("gone back to ON")
    assert done.stdout.count("agrees to the reset") == 1, "only a new station needs one"
    assert done.stdout.splitlines()[-1].startswith("3 trains passed")
    assert "\x1b" not in done.stdout
    assert is_cleaned_up(tmp_path)


@pytest.mark.parametrize(
    ("example", "trains"), [("fiddle-yard", 2), ("block-post", 1), ("ring", 1), ("club", 1)]
)
def test_it_runs_other_lines(example, trains):
    done = lineclear("demo", ROOT / "config" / f"{example}.toml", "--headless", "--trains", trains, "--json")
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads(done.stdout)["trains"] == trains


@pytest.fixture
def running(tmp_path):
    """A demo whose two daemons are talking."""
    command = [*LINECLEAR, "demo", "--headless", "--trains", "1000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}, **pipes) as demo:
        try:
            assert any("is in use" in line for line in demo.stdout)
            yield demo
        finally:
            demo.kill()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda how: how.name)
def test_it_leaves_nothing_behind(running, tmp_path, how):
    assert len(processes(tmp_path)) == 4, "the demo, its sweeper and two daemons"
    running.send_signal(how)
    assert running.wait(30) == (-how if how is signal.SIGKILL else 130)
    until(lambda: is_cleaned_up(tmp_path), "the daemons and their files to go")
    assert running.stderr.read() == ""


def test_a_daemon_that_dies_fails_the_demo(running, tmp_path):
    (state,) = tmp_path.glob("lineclear-demo-*")
    os.kill(control.ask(state, "BEL", ["status"])["pid"], signal.SIGKILL)
    assert running.wait(30) == 1
    assert running.stderr.read().startswith("The daemon of BEL has ended.")


@pytest.mark.parametrize("words", [["--trains", "0"], ["--trains", "many"], ["no-such-line.toml"]])
def test_bad_input_is_named(words, capsys):
    assert main(["demo", *words]) == 2
    assert words[0] in capsys.readouterr().err
