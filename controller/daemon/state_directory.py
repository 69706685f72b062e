"""A station's directory: the lock that keeps a second daemon out, and the label that says what ran there."""

import contextlib
import fcntl
import json
import os
from collections.abc import Mapping
from pathlib import Path

from controller import control
from controller.layout import model
from controller.messages import Label


class CannotStart(Exception):
    """The text gives the cause and the remedy."""


def follow_renaming(state: Path, line: model.Line, station: model.StationConfig) -> None:
    """A station with no directory takes over that of the one whose place it has taken in the line file."""
    if os.path.lexists(state / station.code) or not os.path.isdir(state):
        return
    try:
        formers = [
            directory
            for directory in state.iterdir()
            if has_left(line, directory.name, control.label(directory))
            and _had_the_place(line, station, control.label(directory))
        ]
        if len(formers) == 1:
            former = StateDirectory(state, formers[0].name)  # no daemon may still be using it
            try:
                former.directory.rename(state / station.code)
            finally:
                former.release()
    except OSError as error:
        raise _unusable(state, error) from None


def write_json(path: Path, content: Mapping[str, object]) -> None:
    """All of it or none, even across a power cut. Raises OSError."""
    draft = path.with_name(f"{path.name}.new")
    with draft.open("w", encoding="ascii") as file:
        json.dump(content, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _unusable(directory: Path, error: OSError) -> CannotStart:
    return CannotStart(
        f"{directory} cannot be used: {error.strerror}. Mend that, or choose another --state-dir."
    )


def has_left(line: model.Line, code: str, label: Label) -> bool:
    return code not in line.stations and label.get("line_file") == str(line.path)


def _had_the_place(line: model.Line, station: model.StationConfig, label: Label) -> bool:
    """Its ends are the same, or its name is and no other station has that name."""
    namesakes = [other.code for other in line.block_stations if other.name == label.get("name")]
    return namesakes == [station.code] or (not namesakes and set(label.get("ends", ())) == set(station.ends))


class StateDirectory:
    """The lock is on the directory itself, so it needs no disk space, and it ends with the process."""

    def __init__(self, state: Path, code: str) -> None:
        self.directory = state / code
        try:
            self.directory.mkdir(mode=0o750, parents=True, exist_ok=True)
            self.descriptor = os.open(self.directory, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise _unusable(self.directory, error) from None
        try:
            fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.release()
            raise CannotStart(self._why_locked(error)) from None

    def release(self) -> None:
        os.close(self.descriptor)

    def was_called(self, line: model.Line, code: str) -> bool:
        return has_left(line, code, control.label(self.directory))

    def changed_io(self, station: model.StationConfig) -> str | None:
        """Why the stored state says nothing of these tracks, if it was reached on the other kind."""
        if control.label(self.directory).get("simulated", station.simulated) == station.simulated:
            return None
        then, now = ("wired", "simulated") if station.simulated else ("simulated", "wired")
        return f"The station last ran {then}, and is now {now}."

    def put_up_label(self, line: model.Line, station: model.StationConfig) -> None:
        label: Label = {
            "format": control.FORMAT,
            "name": station.name,
            "line_file": str(line.path),
            "simulated": station.simulated,
            "ends": {name: line.stations[end.neighbour].name for name, end in station.ends.items()},
        }
        if label != control.label(self.directory):
            with contextlib.suppress(OSError):  # on a full disk, the database has more to say
                write_json(self.directory / control.LABEL_NAME, label)

    def _why_locked(self, error: OSError) -> str:
        code, state = self.directory.name, self.directory.parent
        if not isinstance(error, BlockingIOError):
            return f"{self.directory} cannot be locked: {error.strerror}. Put --state-dir on a local disk."
        process = ""
        with contextlib.suppress(control.NoDaemon, KeyError):
            process = f" (process {control.status(state, code, timeout=1)['pid']})"
        return (
            f"{code} is already running in {state}{process}, and a station has only one daemon. "
            f"Work it with `lineclear at {code} ...`, or stop that one first."
        )
