"""A station's directory, its database, and the clock that dates its entries."""

import contextlib
import ctypes
import os
import shlex
import shutil
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from controller import control
from controller.daemon.state_directory import has_left
from controller.layout.model import Line
from controller.register import commissioning, damage, history_file, reader, seal
from controller.register.access import StoreError, reading
from controller.register.history_store import DAMAGED_NAME
from controller.register.schema import FILE_NAME, Head
from controller.tools.doctor.finding import DoctorFinding, Severity, about
from controller.tools.doctor.station_probe import StationProbe

_LOW_SPACE_MB = 50
_CLOCK_SLACK = timedelta(minutes=1)
_SET_THE_CLOCK = (
    "Connect the network or fit a real-time clock. Only the register's times suffer, and no timer."
)
_UNSYNCHRONISED = 5  # TIME_ERROR, from adjtimex(2)
_TIMEX_BYTES = 512  # more than the structure needs; all zero, it asks and sets nothing


def state(probe: StationProbe) -> Iterator[DoctorFinding]:
    found = about("state", probe.code)
    nearest = next(path for path in (probe.directory, *probe.directory.parents) if os.path.exists(path))
    if not nearest.is_dir():
        yield found(Severity.FAULT, f"{nearest} is a file. Choose another --state-dir.")
        return
    if probe.is_stopped and not os.access(nearest, os.W_OK | os.X_OK):
        is_anothers = nearest == probe.directory and nearest.stat().st_uid != os.getuid()
        text = (
            f"This user cannot write in {nearest}, so cannot run the station. Run it as the directory's owner, "
            "check that the disk is not read-only, or choose another --state-dir."
        )
        yield found(Severity.NOTE if is_anothers else Severity.FAULT, text)
    free_mb = shutil.disk_usage(nearest).free // 1_000_000
    text = f"{probe.directory} has {free_mb} MB free."
    if free_mb < _LOW_SPACE_MB:
        text += " On a full disk a station permits nothing. Free some space."
    yield found(Severity.WARNING if free_mb < _LOW_SPACE_MB else Severity.OK, text)


def database(probe: StationProbe, line: Line | None) -> Iterator[DoctorFinding]:
    found, directory = about("database", probe.code), probe.directory
    if probe.status and probe.status["database"] != "ok":
        yield found(Severity.FAULT, probe.status["database"])
    if os.path.isdir(directory) and not os.access(directory, os.R_OK | os.X_OK):
        yield found(Severity.NOTE, f"This user may not look in {directory}. Join the group that owns it.")
        return
    for kept in sorted(directory.glob("register-damaged-*.db")):
        yield found(
            Severity.WARNING, f"{kept} was set aside as damaged. Check the disk, then move the file away."
        )
    if not os.path.lexists(directory / FILE_NAME):
        yield found(
            Severity.NOTE, "There is none yet. The station makes one, and starts with its sections suspended."
        )
        return
    try:
        with reading(directory) as connection:
            head = Head.read(connection)
            damage.check(connection)
            is_copy = probe.is_stopped and head.state and seal.is_copy(connection, directory / FILE_NAME)
        failed = commissioning.warnings(directory, _ends(probe, line)) if probe.status is None else []
        chain = reader.check_chain(directory)
        last = next(reader.entries(directory, last=1), None) if chain.ok else None
    except StoreError as error:
        yield found(Severity.FAULT, str(error))
        return
    if head.station != probe.code and not (line and has_left(line, head.station, control.label(directory))):
        text = (
            f"{directory / FILE_NAME} is the register of {head.station}, so {probe.code} will not start. "
            f"Move it to that station's directory. Then put back the register of {probe.code}, or start without one."
        )
        yield found(Severity.FAULT, text)
        return
    # A running daemon gives these among its own warnings.
    yield from (DoctorFinding(Severity.WARNING, "daemon", probe.code, text) for text in failed)
    if distrust := head.distrust or (is_copy and seal.COPIED):
        yield found(Severity.WARNING, f"{distrust} Its sections will start suspended, and need a reset.")
    if not chain.ok:
        yield found(
            Severity.FAULT, f"{chain.problem} Keep the file as evidence, and compare it with a backup."
        )
        return
    yield found(Severity.OK, f"The register's {chain.sound} entries match their hashes.")
    if last and datetime.fromisoformat(last.time) > datetime.now().astimezone() + _CLOCK_SLACK:
        text = f"The last entry is dated {last.time}, in the future: the clock is slow, or was fast then."
        yield DoctorFinding(Severity.WARNING, "clock", probe.code, f"{text} {_SET_THE_CLOCK}")


def history(probe: StationProbe) -> Iterator[DoctorFinding]:
    if not os.access(probe.directory, os.R_OK | os.X_OK):
        return  # `database` says so
    if (kept := probe.directory / DAMAGED_NAME).exists():
        text = f"{kept} was set aside as damaged, and its sound rows kept. Check the disk, then move the file away."
        yield DoctorFinding(Severity.WARNING, "history", probe.code, text)
    if (file := history_file.checked(probe.directory)).fault:
        text = (
            f"{file.fault} Trains are not affected. Check the disk, and take a `backup`, which keeps those rows. "
            f"Then remove the file, and the station begins another: rm {shlex.quote(str(file.path))}*"
        )
        yield DoctorFinding(Severity.FAULT, "history", probe.code, text)


def _ends(probe: StationProbe, line: Line | None) -> list[str]:
    return list(line.stations[probe.code].ends) if line and probe.code in line.stations else []


def clock() -> DoctorFinding:
    found, now = about("clock", ""), datetime.now().astimezone()
    shown = f"It is {now.isoformat(timespec='seconds')}"
    if now + _CLOCK_SLACK < datetime.fromtimestamp(Path(__file__).stat().st_mtime).astimezone():
        return found(Severity.FAULT, f"{shown}, before Lineclear was installed. {_SET_THE_CLOCK}")
    with contextlib.suppress(OSError, AttributeError):
        if ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) == _UNSYNCHRONISED:
            text = f"{shown}, but no time server keeps the clock. If that is wrong: {_SET_THE_CLOCK}"
            return found(Severity.NOTE, text)
    return found(Severity.OK, f"{shown}.")
