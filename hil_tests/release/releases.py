"""The earlier releases, taken from git. `python -m hil_tests.release.releases NAME` has one write `stored/NAME/`."""

import gzip
import io
import shutil
import socket
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from controller.link import stream
from controller.link.frames import GREETING_SIZE
from hil_tests.link.pair import KEY
from hil_tests.rigs.daemons import Daemons, linked, write_line
from hil_tests.rigs.gpio_header import GpioHeader
from hil_tests.rigs.tools import ROOT, free_port

HERE = Path(__file__).parent


class Release(NamedTuple):
    commit: str
    stored: Path
    codes: tuple[str, ...]
    work_a_day: Callable[[Daemons], None]
    wired: tuple[str, ...] = ()

    def unpack(self, directory):
        """Returns the options that make `Daemons.start` run it."""
        archive = subprocess.run(["git", "archive", self.commit], cwd=ROOT, check=True, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(directory, filter="data")
        return {"cwd": directory, "env": {"PYTHONPATH": str(directory)}}

    def restore(self, state):
        """Makes the state directory as this release left it."""
        for path in self.stored.glob("*/*.gz"):
            (state / path.parent.name).mkdir(parents=True, exist_ok=True)
            (state / path.parent.name / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
        return state


def _first_day(daemons):
    """Leaves a train and a Line Clear, a Danger and a line block, and one section never brought into use."""
    daemons.bring_into_use("ALP", "BEL")
    daemons.bring_into_use("BEL", "CHA")
    daemons.pass_train("CHA", "BEL", train="101")
    for code, words in [
        ("ALP", "shunt BEL --to station --in-charge आशा"),
        ("ALP", "shunt-done BEL"),
        ("BEL", "offer ALP --train 102"),
        ("ALP", "accept BEL"),
        ("CHA", "line-block BEL"),
        ("BEL", "agree CHA"),
        ("CHA", "danger BEL --reason flood"),
    ]:
        daemons.do(code, words)
    daemons.expect("BEL", "CHA", danger=True)
    daemons.expect("CHA", "BEL", blocks=["line-block"])
    daemons.clear_signal("ALP", "BEL", train="103")
    daemons.depart("ALP", "BEL")


def _second_day(daemons):
    """Leaves something different on each section. `test_second.py` takes them up one by one."""
    for near, far in pairwise(SECOND.codes):
        daemons.bring_into_use(near, far)
    daemons.pass_train("ALP", "BEL", train="200")
    daemons.pass_train("BEL", "ALP", train="200")
    daemons.pass_train("CHA", "BEL", train="200")
    for near, far, train in (("ALP", "BEL", "201"), ("BEL", "CHA", "202"), ("IND", "JAL", "206")):
        daemons.clear_signal(near, far, train)
        daemons.depart(near, far)

    daemons.do("CHA", "offer DEV --train 203")
    daemons.do("DEV", "offer ETA --train 203")
    daemons.do("ETA", "accept DEV")
    daemons.do("DEV", "accept CHA")
    daemons.do("CHA", "signal-off DEV")
    daemons.expect("CHA", "DEV", lss_off=True)
    daemons.depart("CHA", "DEV")
    daemons.arrive("CHA", "DEV")

    daemons.do("FAT", "line-block ETA --reason relaying")
    daemons.do("ETA", "agree FAT")
    daemons.do("ETA", "danger FAT --reason flood")
    daemons.expect("FAT", "ETA", danger=True, blocks=["line-block"])

    daemons.do("FAT", "block-forward GOL")
    daemons.do("GOL", "agree FAT")
    daemons.do("FAT", "shunt GOL --to advance --in-charge आशा")
    daemons.expect("FAT", "GOL", order={"zone": "advance", "issued": True})

    daemons.do("GOL", "suspend HAP --reason fault")
    number = daemons.do("HAP", "paper-give GOL --train 204")["private_number"]
    daemons.do("GOL", f"paper-take HAP --train 204 --pn {number}")
    daemons.do("GOL", "depart HAP")

    daemons.clear_signal("HAP", "IND", train="205")
    daemons.do("HAP", "suspend IND --reason fault")
    daemons.expect("IND", "HAP", coming="suspended")


FIRST = Release("859d385", HERE / "stored/first", ("ALP", "BEL", "CHA", "DEV"), _first_day)
SECOND = Release(
    "bb37d93",
    HERE / "stored/second",
    ("ALP", "BEL", "CHA", "DEV", "ETA", "FAT", "GOL", "HAP", "IND", "JAL"),
    _second_day,
    wired=("ALP",),
)


def _keep(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(gzip.compress(content, mtime=0))


def write(release):
    with tempfile.TemporaryDirectory() as name, GpioHeader() as header:
        scratch = Path(name)
        options = release.unpack(scratch / "release")
        line = shutil.copy(release.stored / "line.toml", scratch)
        with Daemons(line, boards=dict.fromkeys(release.wired, header)) as daemons:
            daemons.start(*release.codes, **options)
            release.work_a_day(daemons)
            daemons.stop("ALP")
        for path in daemons.state.glob("*/*.db"):
            _keep(release.stored / path.parent.name / f"{path.name}.gz", path.read_bytes())
        for path in daemons.state.glob("*/wiring.json"):
            as_installed = path.read_bytes().replace(name.encode(), b"/etc/lineclear")
            _keep(release.stored / path.parent.name / f"{path.name}.gz", as_installed)
        if release is FIRST:
            shutil.copy(options["cwd"] / "config/profiles/n4d3e16.toml", release.stored / "profile.toml")
        if release is SECOND:
            _record_greetings(release, scratch / "linked", options)


def linked_line(directory):
    """A line and a key with which the recorded greetings would be sound."""
    line = write_line(directory, linked("double-line.toml"))
    (directory / "link.key").write_text(KEY.hex())
    return line


def _record_greetings(release, directory, options):
    """The first bytes that each end sends to whoever calls it."""
    directory.mkdir()
    with Daemons(linked_line(directory)) as daemons:
        for code, far in (("ALP", "BEL"), ("BEL", "ALP")):
            port = free_port()
            daemons.start(code, words=["--link", f"{far}=listen://127.0.0.1:{port}"], **options)
            with socket.create_connection(("127.0.0.1", port), 30) as call, call.makefile("rb") as heard:
                greeting = heard.read(GREETING_SIZE + stream.OVERHEAD)
            (release.stored / f"greeting-of-{code}.hex").write_text(greeting.hex() + "\n")


if __name__ == "__main__":
    write({"first": FIRST, "second": SECOND}[sys.argv[1]])
