"""The command as a terminal, a shell and a full disk meet it."""

import os
import pty
import re
import select
import shutil
import subprocess
import sys
import termios
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from controller.columns import display_width, fitted
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import ROOT, need, until

WIDTH = 60
SCRIPT = Path(sys.executable).with_name("lineclear")


@contextmanager
def on_a_terminal(words):
    """Yields the process, a function that returns all that it has shown, and the keyboard."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(ours, (24, WIDTH))
    shown = bytearray()

    def screen():
        with suppress(OSError):  # it has ended
            while select.select([ours], [], [], 0.02)[0]:
                shown.extend(os.read(ours, 65536))
        return shown.decode(errors="replace")

    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(words, stdin=theirs, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        try:
            yield process, screen, ours
        finally:
            process.kill()
            os.close(ours)


def rows_shown(text):
    with on_a_terminal([SCRIPT, *text.split()]) as (process, screen, _):
        until(lambda: screen() and process.poll() is not None, text)
        return re.sub(r"\x1b\[\d*[mK]", "", screen()).splitlines()


def test_commands_fit_the_terminal_and_a_pipe_gets_whole_lines(cli, tmp_path):
    with Daemons(write_line(tmp_path, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL")
        for text in (
            *("doctor", "help at", "check line.toml", "at ALP status", "at ALP offer BEL", "at ALP register"),
            *("history ALP", "at ALP flood"),
        ):
            rows = rows_shown(text)
            assert [row for row in rows if display_width(row) > WIDTH and " " in row.strip()] == [], text
        assert " ".join(rows).split() == cli(text).err.split()
        assert max(map(len, cli("doctor").out.splitlines())) > 100


def test_a_line_goes_on_under_its_column_and_a_command_stays_whole():
    line = "Way out  Make sure that 区間 is empty. Then: lineclear at ALP reset BEL"
    assert list(fitted(line, 36)) == [
        "Way out  Make sure that 区間 is",
        "         empty. Then:",
        "         lineclear at ALP reset BEL",
    ]


def test_long_work_shows_that_it_goes_on(cli):
    words = [SCRIPT, "soak", ROOT / "config/double-line.toml", "--trains", "1000000"]
    with on_a_terminal(words) as (_, screen, _):
        until(lambda: re.search(r"soak: \d+ of 1,000,000 trains, \d+ s", screen()), "its progress")


@pytest.mark.parametrize("text", ["--version", "help doctor", "nonsense --json", "completion bash"])
def test_a_full_disk_is_named(text):
    with open("/dev/full", "w") as full:
        done = subprocess.run([SCRIPT, *text.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and re.fullmatch(r"The output cannot be written: No space.*\n", done.stderr)


def test_help_takes_a_command_or_a_verb(cli, capsys):
    with pytest.raises(SystemExit):
        cli("help History")
    assert "--since T" in capsys.readouterr().out
    assert cli("help at accept").out.startswith("accept N")
    assert "Did you mean `doctor`?" in cli("help docter").err


@pytest.mark.parametrize(
    ("shell", "loading"),
    [
        ("bash --norc", "source ./_lineclear"),
        ("zsh -f", "fpath+=$PWD; autoload -U compinit; compinit -u -D"),
        ("fish --no-config", None),
    ],
)
def test_a_shell_completes_commands_flags_verbs_and_paths(cli, tmp_path, monkeypatch, shell, loading):
    name, option = shell.split()
    Path("_lineclear").write_text(cli(f"completion {name}").out)
    shutil.copy(ROOT / "config/double-line.toml", "mine.toml")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", f"{SCRIPT.parent}:{os.environ['PATH']}")
    wanted = {
        "docto": "doctor",
        "history ALP --summ": "--summary",
        "at ALP pushed": "pushed-back",
        "check min": "mine.toml",
    }
    if loading is None:
        for typed, word in wanted.items():
            asking = f"source ./_lineclear; complete --do-complete 'lineclear {typed}'"
            assert subprocess.check_output([need(name), option, "-c", asking], text=True).split()[0] == word
        return
    with on_a_terminal([need(name), option]) as (_, screen, keyboard):
        os.write(keyboard, f'{loading}; lineclear() {{ echo "<$*>"; }}; echo load""ed\n'.encode())
        until(lambda: "loaded" in screen(), "the script to load")
        for typed, word in wanted.items():
            os.write(keyboard, f"lineclear {typed}\t\n".encode())
            until(lambda word=word: f"{word}>" in screen(), word)


@pytest.mark.parametrize("reason", ["\u201ctree down\u201d", "\u2018tree\u2019", '"tree down\u201d'])
def test_curly_quotes_in_a_scenario_are_named(cli, reason):
    shutil.copy(ROOT / "config/double-line.toml", "line.toml")
    sound = 'line line.toml\nALP danger BEL --reason "a \u201cbig\u201d tree" --by D\u2019Souza\n'
    Path("a.scenario").write_text(f"{sound}BEL danger ALP --reason {reason}\n")
    done = cli("test a.scenario")
    assert done.status == 2 and re.search("a.scenario:3: .*straight quotes", done.out + done.err)
