"""`lineclear demo` on a pty, worked by its keys and through its panel."""

import asyncio
import contextlib
import os
import re
import subprocess
import termios
import threading
import time

import aiohttp

from hil_tests.demo.leavings import is_cleaned_up
from hil_tests.rigs.daemons import tampered
from hil_tests.rigs.tools import ROOT, until

# It takes the pty as its own terminal, and hurries its trains.
PRELUDE = """
import fcntl, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
from controller.demo import actions, live
live.RUNNING_S, live.PACE_S = 0.5, 0.0
"""


class Terminal:
    def __init__(self, master):
        self.master = master
        self._written = bytearray()
        self._read_from = 0
        threading.Thread(target=self._drain, args=[os.dup(master)], daemon=True).start()

    def _drain(self, master):
        with contextlib.suppress(OSError), open(master, "rb", buffering=0) as stream:
            while data := stream.read(65536):
                self._written += data

    def text(self):
        """All that has been written since the last key, without the escapes."""
        time.sleep(0.05)  # this is the pace of polling, and waits for nothing
        return re.sub(r"\x1b\[[0-?]*[@-~]", "", self._written[self._read_from :].decode(errors="replace"))

    def sees(self, pattern):
        try:
            return until(lambda: re.search(pattern, self.text()), pattern, timeout=60)
        except AssertionError as error:
            raise AssertionError(f"{error}\n{self.text()[-2400:]}") from None

    def press(self, key, then):
        self._read_from = len(self._written)
        os.write(self.master, key.encode())
        return self.sees(then)


@contextlib.contextmanager
def terminal(directory, *words, prelude=""):
    master, slave = os.openpty()
    termios.tcsetwinsize(slave, (24, 80))
    mode = termios.tcgetattr(slave)
    environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
    environment |= {"TMPDIR": str(directory), "TERM": "xterm", "PYTHONUTF8": "1"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), slave)
    command = [*tampered(PRELUDE + prelude), "demo", *words]
    with subprocess.Popen(command, env=environment, start_new_session=True, **streams) as process:
        try:
            yield Terminal(master)
            assert process.wait(30) == 0
            assert termios.tcgetattr(master) == mode
            assert is_cleaned_up(directory)
        finally:
            process.kill()
            os.close(master)
            os.close(slave)


def test_a_visitor_sends_and_receives_a_train_by_the_keys(tmp_path):
    with terminal(tmp_path, prelude="actions.Actions._is_timetable_due = lambda _: False") as screen:
        screen.sees("is in use")
        screen.press("r", "Press o")
        screen.press("s", r"Refused(.|\n)*GR 8\.01\(1\)\(a\)")
        screen.press("o", "Press s")
        screen.press("s", r"reports 12001 in complete")
        screen.press("t", "Press a")
        screen.press("w", "▐wagon▌")
        screen.press("a", r"GR 8\.03\(1\)\(c\)\(ii\)")
        screen.press("w", "drawn clear")
        until(lambda: screen.press("a", "Coming [A-Z ]+")[0].strip() != "Coming OFFERED", "Line Clear")
        screen.sees("Press i")
        screen.press("i", "Press o")
        screen.press("c", "LINK DOWN")
        screen.press("p", "NO POWER")
        screen.press("\x03", "2 trains passed")


async def pull(address, labels):
    async with aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True)) as session:
        root = address.partition("?")[0]
        assert (await session.get(f"{root}live")).status == 401
        assert (await session.get(address)).status == 200
        page = await session.ws_connect(f"{root}live", origin=root.rstrip("/"))
        while (message := await page.receive_json())["topic"] != "levers":
            pass
        for lever in [each for each in message["value"] if each["label"].startswith(labels)]:
            await page.send_json({"id": 1, "lever": lever["id"]})
            while (message := await page.receive_json())["topic"] != "answer":
                pass
            assert message["value"]["ok"]
        return message["value"]


def test_a_train_that_is_sent_from_a_persons_station_is_said_to_wait(tmp_path):
    with terminal(tmp_path, prelude="actions.Actions._is_timetable_due = lambda _: False") as screen:
        address = screen.sees(r"The panel is at (\S+)")[1]
        screen.sees("is in use")
        asyncio.run(pull(address, "Robot at Alipur"))
        assert (
            "A train is waiting at Alipur" in asyncio.run(pull(address, "Send a train from Alipur"))["note"]
        )
        assert "note" not in asyncio.run(pull(address, "Send a train from Bela"))
        screen.press("q", "passed")


def test_left_alone_it_mends_what_the_panel_broke_and_runs_trains(tmp_path):
    line = ROOT / "config" / "axle-counter.toml"
    with terminal(tmp_path, line, prelude="actions.LEFT_ALONE_S = 1") as screen:
        address = screen.sees(r"The panel is at (\S+)")[1]
        asyncio.run(pull(address, ("Cut the link", "Pull the power at Bela", "Robot at Alipur")))
        for story in ("has lost its power", "has its power back", "is the robot's again"):
            screen.sees(story)
        screen.press("", r"(?s)clears the signal.*leaves for.*has arrived")
        screen.press("q", "passed")
