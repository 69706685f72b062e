"""A serial port's name and permissions, judged without opening it."""

import contextlib
import grp
import os
import re
import stat
from collections.abc import Collection, Iterator
from pathlib import Path

from controller.tools.doctor.finding import DoctorFinding, Severity, about

_BY_ID = Path("/dev/serial/by-id")


def serial_port(path: str, *, is_ours_to_open: bool) -> DoctorFinding:
    """A running daemon may be another user's, whose permissions are not ours."""
    found, stable = about("port", path), sorted(_BY_ID.glob("*"))
    try:
        device = os.stat(path)
    except OSError as error:
        here = (
            f"The adapters here are {', '.join(map(str, stable))}." if stable else "No USB adapter is seen."
        )
        text = f"{error.strerror}. Plug the adapter in, or mend its name in the line file. {here}"
        return found(Severity.FAULT, text)
    if not stat.S_ISCHR(device.st_mode):
        return found(Severity.FAULT, "This is not a serial port. Mend its name in the line file.")
    if is_ours_to_open and not os.access(path, os.R_OK | os.W_OK):
        group = str(device.st_gid)
        with contextlib.suppress(KeyError):
            group = grp.getgrgid(device.st_gid).gr_name
        text = f'This user may not open it. Run: sudo usermod -aG {group} "$USER", and log in again.'
        return found(Severity.FAULT, text)
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", path):
        names = [str(name) for name in stable if os.path.realpath(name) == path]
        remedy = f"Use {names[0]}." if names else "Name it by a udev rule: lineclear export systemd DIRECTORY"
        return found(Severity.WARNING, f"After a restart this may be another adapter. {remedy}")
    return found(Severity.OK, "It is there.")


def other_users(path: str, ours: Collection[int]) -> Iterator[DoctorFinding]:
    """A terminal program takes no lock, and steals bytes. Only root sees the programs of other users."""
    port = os.path.realpath(path)
    for process in Path("/proc").glob("[0-9]*"):
        if int(process.name) in ours or int(process.name) == os.getpid():
            continue
        with contextlib.suppress(OSError):
            files = set(_open_files(process))
            is_its_maker = port.startswith("/dev/pts/") and any(file.endswith("/ptmx") for file in files)
            if port in files and not is_its_maker:
                name = (process / "comm").read_text(errors="replace").strip()
                text = f"Another program has it open: {name}, process {process.name}. Close that program."
                yield DoctorFinding(Severity.FAULT, "port", path, text)


def _open_files(process: Path) -> Iterator[str]:
    for descriptor in (process / "fd").iterdir():
        with contextlib.suppress(OSError):
            yield os.readlink(descriptor)
