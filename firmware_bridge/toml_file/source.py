"""From a path to parsed TOML, refusing whatever is not a small text file."""

import os
import re
import stat
import tomllib
from pathlib import Path

from firmware_bridge.text import decoded
from firmware_bridge.toml_file.findings import Finding, Findings, LineError, clipped
from firmware_bridge.toml_file.locator import PastLimit, locate
from firmware_bridge.toml_file.table import TomlTable

MAX_BYTES = 1_000_000


def refusal(path: Path, cause: str, remedy: str, line: int = 0, key: str = "") -> LineError:
    return LineError([Finding(clipped(str(path), 500), line, key, cause, remedy)])


def read_text(path: Path, what: str, max_bytes: int, if_missing: str) -> str:
    """The file's text, with no byte order mark and with every line ended by a line feed."""
    try:
        # Looked at before it is opened: opening a pipe waits for ever, and opening a port resets a board.
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            kind = "a directory" if stat.S_ISDIR(mode) else "a pipe, socket or device"
            raise refusal(path, f"This is {kind}, not a {what}", f"Name the {what} itself.")
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise refusal(path, f"There is no such {what}", if_missing) from None
    except (OSError, ValueError) as fault:
        reason = getattr(fault, "strerror", None) or fault
        remedy = "Check its path, its owner and its permissions."
        raise refusal(path, f"The {what} cannot be read: {reason}", remedy) from None
    if len(data) > max_bytes:
        size = f"{max_bytes // 1_000_000} MB" if max_bytes >= 1_000_000 else f"{max_bytes} bytes"
        cause = f"The file is over {size}, too large for a {what}"
        raise refusal(path, cause, "Check that it is the right file.")
    remedy = "Save it as UTF-8 text."
    try:
        text = decoded(data)
    except UnicodeDecodeError as fault:
        cause = (
            f"The {what} is not {fault.encoding.upper()}: it has the byte 0x{fault.object[fault.start]:02X}"
        )
        raise refusal(path, cause, remedy, fault.object.count(b"\n", 0, fault.start) + 1) from None
    if "\0" in text:
        cause = f"The {what} holds a NUL character, so it is not text in UTF-8"
        raise refusal(path, cause, remedy, text.count("\n", 0, text.index("\0")) + 1)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(path: Path, text: str, newest_format: int) -> TomlTable:
    """The top table. Its `report` gathers whatever is found wrong in the file."""
    try:
        top = TomlTable(Findings(str(path), locate(text)), (), tomllib.loads(text))
    except PastLimit as fault:
        raise refusal(path, *fault.args) from None
    except tomllib.TOMLDecodeError as fault:
        raise _syntax_error(path, text, str(fault)) from None
    version, remedy = top.raw("format"), f"Begin the file with: format = {newest_format}"
    if version is None:
        top.error("format", "is missing", remedy)
    elif isinstance(version, bool) or not isinstance(version, int | float) or version < newest_format:
        top.wrong("format", "a known format", remedy)
    elif version != newest_format:
        top.error(
            "format",
            f"is newer than {newest_format}, the newest that this Lineclear reads",
            "Upgrade Lineclear.",
        )
        raise LineError(top.report.errors)  # its other keys may be right, in a way unknown here
    return top


def _syntax_error(path: Path, text: str, complaint: str) -> LineError:
    rows = text.rstrip("\n").split("\n")
    complaint, _, place = complaint.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(rows)) if found else len(rows)
    row = clipped(rows[number - 1].strip(" \t"))
    key = row.partition("=")[0].strip() if "=" in row else ""
    cause = f"This is not valid TOML ({clipped(complaint)}): {row}"
    return refusal(path, cause, _syntax_remedy(complaint, row), number, key)


def _syntax_remedy(complaint: str, row: str) -> str:
    if "twice" in complaint or "overwrite" in complaint or "Duplicate" in complaint:
        return "A key or table may be given only once: remove or rename one of them."
    if row.startswith("```"):
        return "Remove the ``` lines that came with the text when it was copied."
    if re.search("[\u2018\u2019\u201c\u201d]", row):
        return 'Use straight quotes ("), not curly ones.'
    if re.search("[\u00a0\u200b\u202f\ufeff]", row):
        return "It holds a no-break or invisible space: type the line again."
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", row):
        return "Write true and false in lower case."
    if re.search(r"=\s*[-+.\d]", row):
        return "Write a number as 180 or 0.5, with no unit or comma; put anything else in quotes."
    if "\\" in row:
        return "Put text that has a backslash in 'single quotes'."
    return 'Write key = "text", key = 1, key = ["a", "b"] or [table], and close every quote and bracket.'
