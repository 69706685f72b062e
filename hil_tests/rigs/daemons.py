"""Real `lineclear run` processes, and an operator to work them."""

import json
import os
import re
import shlex
import signal
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from controller import control
from controller.processes.line_daemons import run_words
from hil_tests.rigs.tools import ROOT, free_port, until

LINECLEAR = [sys.executable, "-m", "controller"]
# Trains are quick, and time-outs long enough that a busy machine drops no link and no reading.
TIMING = {"clear_delay": 0.05, "time_release": 0.5, "link_timeout": 4.0, "io_timeout": 2.0}
CONTACTS = {"exit_clear": 0, "overlap_clear": 1, "arrival_clear": 2, "home_on": 3}


def lineclear(*words, env=None, **options):
    """Runs the command to its end."""
    environment = os.environ | (env or {})
    command = [*LINECLEAR, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment, **options)


def write_line(directory, text, **timing):
    """Writes line.toml and its keys. `text` may be the name of an example in config/.

    Each link's port becomes a free one, and the file's [timing] gives way to TIMING and `timing`.
    """
    text = text if "\n" in text else (ROOT / "config" / text).read_text()
    for port in set(re.findall(r'link = "listen://[^"]*:(\d+)"', text)):
        text = re.sub(rf'(link = "\w+://)[^"]*:{port}"', rf'\g<1>127.0.0.1:{free_port()}"', text)
    text = re.sub(r"(?m)^\[timing\].*\n(?:[^\[\n].*\n|\n)*", "", text)
    text += "\n[timing]\n" + "".join(f"{k} = {v}\n" for k, v in (TIMING | timing).items() if v is not None)
    for key in re.findall(r'(?m)^key_file = "([^"]+)"', text):
        Path(directory, key).write_text(os.urandom(32).hex())
    path = Path(directory, "line.toml")
    path.write_text(text)
    return path


def linked(example, listen_port=7401, dial_port=7401):
    """The text of a two-station example that has no links, with a TCP link and a key added."""
    text = (ROOT / "config" / example).read_text()
    for table, key in {
        "[[sections]]": 'key_file = "link.key"',
        "[stations.ALP.ends.BEL]": f'link = "listen://127.0.0.1:{listen_port}"',
        "[stations.BEL.ends.ALP]": f'link = "tcp://127.0.0.1:{dial_port}"',
    }.items():
        text = text.replace(table, f"{table}\n{key}")
    return text


def wired(text, boards, outputs=("lss_off",)):
    """Adds a board for ALP, BEL or both, with CONTACTS on its inputs and `outputs` from its coil 0."""
    for code, board in boards.items():
        end = f"stations.{code}.ends.{'BEL' if code == 'ALP' else 'ALP'}"
        text += f"\n[stations.{code}.devices.rack]\n{board.toml()}\n[{end}.inputs]\n"
        text += "".join(f'{name} = "rack:{board.inputs[n]}"\n' for name, n in CONTACTS.items())
        text += f"\n[{end}.outputs]\n"
        text += "".join(f'{name} = "rack:{board.outputs[n]}"\n' for n, name in enumerate(outputs))
    return text


def tampered(prelude):
    """A `program` that runs this Python first, for a fault that cannot be caused from outside."""
    return [sys.executable, "-c", f"{prelude}\nfrom controller.cli import main\nraise SystemExit(main())"]


class Sleeper:
    """A computer that can sleep, for the one process that is started as its `program`.

    The process is stopped, and finds on waking that CLOCK_MONOTONIC has stood still, as the kernel has it.
    """

    def __init__(self, directory):
        self._path = Path(directory, "slept")
        self._path.write_bytes(bytes(16))
        self._still_s = self._further_s = 0.0
        self.program = tampered(_SLEEPING_CLOCKS.format(path=str(self._path)))

    @contextmanager
    def asleep(self, process, further_s=0.0):
        """The sleep lasts `further_s` longer than the block does."""
        freeze(process)
        began = time.monotonic()
        yield
        self._still_s += time.monotonic() - began
        self._further_s += further_s
        with self._path.open("r+b") as file:
            file.write(struct.pack("dd", self._still_s, self._further_s))
        process.send_signal(signal.SIGCONT)


_SLEEPING_CLOCKS = """
import mmap, struct, time
slept, real = mmap.mmap((file := open({path!r}, "r+b")).fileno(), 16), time.clock_gettime
def read(clock):
    while True:
        before, seconds = slept[:], real(clock)
        if before == slept[:]:
            still_s, further_s = struct.unpack("dd", before)
            return seconds - still_s if clock == time.CLOCK_MONOTONIC else seconds + further_s
time.clock_gettime, time.monotonic = read, lambda: read(time.CLOCK_MONOTONIC)
"""


def freeze(process):
    """Returns once it has stopped."""
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)


class Daemons:
    """A context manager. A daemon is known by any of its stations' codes, and logs to a file in `directory`.

    A wired station needs its board in `boards`, wired as in CONTACTS, for its trains to move.
    """

    def __init__(self, line, directory=None, boards=None):
        self.line = Path(line)
        self.directory = Path(directory or self.line.parent)
        self.state = self.directory / "state"
        self.boards = boards or {}
        self.processes = {}
        self._logs = {}
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        for process in self._started:
            process.kill()
            process.wait()
        if failure:
            for path in set(self._logs.values()):
                print(f"--- {path.name}\n{path.read_text()[-6000:]}")

    def start(self, *codes, words=(), env=None, wait=True, program=LINECLEAR, **options):
        """One daemon for all of `codes`. `words` go on its command line, and `options` to Popen."""
        command = [*program, *run_words(self.line, self.state, codes), *words]
        environment = os.environ | (env or {})
        for code in codes:
            environment |= self.boards[code].env if code in self.boards else {}
            self._logs[code] = self.directory / f"{codes[0]}.log"
        with self._logs[codes[0]].open("a") as log:
            process = subprocess.Popen(command, env=environment, **{"stderr": log, "cwd": ROOT} | options)
        self._started.append(process)
        self.processes |= dict.fromkeys(codes, process)
        if wait:
            self.wait_ready(*codes)
        return process

    def start_each(self, *codes, **options):
        for code in codes:
            self.start(code, wait=False, **options)
        self.wait_ready(*codes)

    def wait_ready(self, *codes):
        for code in codes:
            until(lambda code=code: self._answers(code), f"{code} to answer")

    def _answers(self, code):
        assert self.processes[code].poll() is None, f"{code} has ended: {self._logs[code].read_text()}"
        try:
            return self.status(code)["ok"]
        except control.NoDaemon:
            return False

    def stop(self, code, how=signal.SIGTERM):
        """Returns the exit status."""
        self.processes[code].send_signal(how)
        return self.processes[code].wait(30)

    def kill(self, code):
        return self.stop(code, signal.SIGKILL)

    def log(self, code):
        return [json.loads(line) for line in self._logs[code].read_text().split("\n")[:-1]]

    def resident_mb(self, code):
        status = Path(f"/proc/{self.processes[code].pid}/status").read_text()
        return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024

    def cli(self, text):
        """The real command, such as `at ALP status`, on these daemons' state directory."""
        return lineclear("--state-dir", self.state, *shlex.split(text))

    def at(self, code, text):
        """The answer from the control socket, whatever it is."""
        return control.ask(self.state, code, shlex.split(text))

    def do(self, code, text):
        """Repeats a verb until it is allowed, since what allows it may still be on a wire."""
        answer = {}

        def is_done():
            answer.clear()
            answer.update(self.at(code, text))
            assert "errors" not in answer, answer
            return answer["ok"]

        try:
            until(is_done, f"{code} to allow `{text}`")
        except AssertionError as error:
            raise AssertionError(f"{error}: {answer}") from None
        return answer

    def status(self, code):
        return self.at(code, "status")

    def end(self, code, neighbour):
        return self.status(code)["ends"][neighbour]

    def expect(self, code, neighbour, **wanted):
        """Waits until the end's status, inputs and outputs hold these values."""

        def holds():
            end = self.end(code, neighbour)
            return wanted.items() <= (end | end["inputs"] | end["outputs"]).items()

        until(holds, f"{wanted} at {code} towards {neighbour}")

    def register(self, code):
        return json.loads(self.cli(f"at {code} register --json").stdout)["entries"]

    def bring_into_use(self, one="ALP", other="BEL"):
        for near, far in ((one, other), (other, one)):
            if near in self.boards:
                for n in CONTACTS.values():
                    self.boards[near].set_input(n, True)
                self.expect(near, far, **dict.fromkeys(CONTACTS, True))
            self.expect(near, far, link="up", going="suspended")
        self.do(one, f"reset {other} --reason 'section empty' --seen reception_clear")
        self.do(other, f"agree {one} --seen reception_clear")
        self.expect_closed(one, other)

    def expect_closed(self, one="ALP", other="BEL"):
        for near, far in ((one, other), (other, one)):
            self.expect(near, far, going="closed", coming="closed")
            self.wait_stored(near)

    def wait_stored(self, code):
        """`status` shows a change before the disk has it. `events` answers only after the commit."""
        assert self.at(code, "events --last 1")["ok"]

    def clear_signal(self, sender="ALP", receiver="BEL", train="12615"):
        self.do(sender, f"offer {receiver} --train {train}")
        self.do(receiver, f"accept {sender}")
        self.do(sender, f"signal-off {receiver}")
        self.expect(sender, receiver, lss_off=True)
        self.expect_signal_relay(sender, True)

    def expect_signal_relay(self, code, level):
        if code in self.boards:
            until(lambda: self.boards[code].coil(0) == level, f"the signal relay of {code} to be {level}")

    def work(self, code, neighbour, contact, level):
        """Works one contact, on the board if there is one, and waits until the station has taken it in."""
        if code in self.boards:
            self.boards[code].set_input(CONTACTS[contact], level)
        else:
            self.do(code, f"set {neighbour} {contact} {int(level)}")
        self.expect(code, neighbour, **{contact: level})

    def depart(self, sender="ALP", receiver="BEL"):
        if sender in self.boards:
            self.work(sender, receiver, "exit_clear", False)
            self.expect_signal_relay(sender, False)
            self.work(sender, receiver, "exit_clear", True)
        else:
            self.do(sender, f"depart {receiver}")
        self.expect(receiver, sender, coming="train-on-line")

    def arrive(self, sender="ALP", receiver="BEL"):
        if receiver in self.boards:
            for level in (False, True):
                for contact in ("home_on", "overlap_clear", "arrival_clear"):
                    self.work(receiver, sender, contact, level)
        else:
            self.do(receiver, f"arrive {sender}")
        self.do(receiver, f"arrived {sender}")
        self.expect_closed(sender, receiver)

    def pass_train(self, sender="ALP", receiver="BEL", train="12615"):
        self.clear_signal(sender, receiver, train)
        self.depart(sender, receiver)
        self.arrive(sender, receiver)
