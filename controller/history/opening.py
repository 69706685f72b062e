"""From the names that `history` is given to the stations' sources. A new kind of file gets a branch in `_of_file`."""

from collections.abc import Sequence
from pathlib import Path

from controller import control
from controller.history import bundles, railway_log, sources
from controller.history.sources import Source
from controller.register.access import StoreError
from controller.register.schema import FILE_NAME

_SQLITE = b"SQLite format 3\0"


def opened(names: Sequence[str], state_dir: control.Place) -> tuple[list[Source], list[str]]:
    """The sources, and notes on what is missing. Raises StoreError, NoDaemon and LineError.

    A station that is named by itself comes before the same one in a bundle, and that before a line file's.
    """
    lines = [name for name in names if name.lower().endswith(".toml")]
    groups = {name: _of_name(name, state_dir) for name in names if name not in lines}
    alone: dict[str, str] = {}
    for name, (source, *others) in groups.items():
        if not others and (other := alone.setdefault(source.code, name)).upper() != name.upper():
            raise StoreError(f"{other} and {name} are both the history of {source.code}. Give one.")
    found: dict[str, Source] = {}
    for name, group in groups.items():
        for source in group:
            if alone.get(source.code, name) == name:
                found.setdefault(source.code, source)
    absent = []
    for code in dict.fromkeys(code for name in lines for code in _codes(name) if code not in found):
        directory = control.station_directory(state_dir, code)
        if directory in control.stations(state_dir):
            found[code] = sources.station(directory)
        else:
            absent.append(code)
    places = " or ".join(map(str, control.state_directories(state_dir)))
    note = f"Nothing of {', '.join(absent)} is in {places}. Check --state-dir, or add a backup or a bundle."
    if not found:
        raise StoreError(note)
    for source in (each for each in found.values() if each.is_here):
        source.share_clock(found.values())
    return list(found.values()), [note] if absent else []


def _codes(line_file: str) -> list[str]:
    from controller.layout.load import (
        load_line,  # a plain timeline should not wait for the readers of devices
    )

    return [station.code for station in load_line(line_file).block_stations]


def _of_name(name: str, state_dir: control.Place) -> list[Source]:
    path = Path(name)
    try:
        if not {"/", "."} & set(name):
            directory = control.station_directory(state_dir, name)
            if name == railway_log.CODE and not directory.exists():
                return [railway_log.RailwayLog(directory.with_name(railway_log.FILE_NAME))]
            if not name or directory.exists() or not path.exists():
                return [sources.station(directory)]
        return _of_file(path / FILE_NAME if path.is_dir() else path)
    except OSError as fault:
        raise StoreError(f"{name[:200]} cannot be read: {fault.strerror}. {bundles.REMEDY}") from None


def _of_file(path: Path) -> list[Source]:
    if path.exists() and not path.is_file():
        raise StoreError(f"{path} is not an ordinary file. Save the backup or the bundle, and name that.")
    with path.open("rb") as file:
        beginning = file.read(2 * len(_SQLITE))
    if railway_log.is_log(beginning):
        return [railway_log.RailwayLog(path)]
    if beginning.startswith(_SQLITE):
        return [sources.database(path)]
    return bundles.stations(path)
