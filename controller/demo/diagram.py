"""The track between two stations, with the signals as their relays stand and the trains where they are."""

import time

from rich.text import Text

from controller.demo.railway import Railway, shows_off
from controller.demo.traffic import DemoTraffic
from controller.layout.model import EndConfig
from controller.railway.vehicle import RailVehicle
from controller.text import printable

HEIGHT = 5
_YARD = 13  # columns from the edge to the Last Stop Signal
_LONGEST_NUMBER = 6


class _TrackRow:
    """Places are counted from the left, or `mirrored`, from the right."""

    def __init__(self, width: int, fill: str = " ", style: str = "") -> None:
        self._cells = [(fill, style)] * width

    def put(self, at: int, text: str, style: str, *, mirrored: bool = False) -> None:
        first = len(self._cells) - at - len(text) if mirrored else at
        for column, character in enumerate(text, first):
            if 0 <= column < len(self._cells):
                self._cells[column] = character, style

    def text(self) -> Text:
        return Text.assemble(*self._cells, no_wrap=True)


def track(railway: Railway, traffic: DemoTraffic, left: EndConfig, width: int) -> list[Text]:
    ends = railway.both_ends(left)
    signals = [_TrackRow(width), _TrackRow(width)]
    rails = [_TrackRow(width, "═", "dim") for _ in range(1 if left.section.single else 2)]
    for side, end in enumerate(ends):
        mirrored, outward, inward = bool(side), rails[-side], rails[side - 1]
        lamp, style = ("OFF", "bold green") if shows_off(railway.shown(end)) else ("ON", "bold red")
        signals[side].put(_YARD, f"{lamp} ●┘" if side else f"┌● {lamp}", style, mirrored=mirrored)
        signals[0].put(
            1, f"{end.station[:7]} ▟█▙" if side else f"▟█▙ {end.station[:7]}", "yellow", mirrored=mirrored
        )
        if railway.is_fouled(end):
            inward.put(_YARD + 1, "▐wagon▌", "bold yellow", mirrored=mirrored)
        for train in traffic.trains:
            if (nose := _nose(traffic, train, end, width)) is not None:
                body = f" {printable(train.number)[:_LONGEST_NUMBER]:^5} "
                outward.put(nose - len(body) - 1, body, "bold reverse cyan", mirrored=mirrored)
                outward.put(nose - 1, "◀" if side else "▶", "bold cyan", mirrored=mirrored)
    rows = [signals[0], *rails, signals[1], _link(railway, left, width)]
    return [Text()] * (HEIGHT - len(rows)) + [row.text() for row in rows]


def _nose(traffic: DemoTraffic, train: RailVehicle, end: EndConfig, width: int) -> int | None:
    """How far the train has come from the edge at `end`, if it is on its way from there."""
    if train.left_by is end:
        share = min(1.0, (time.monotonic() - train.entered_at) / traffic.model.times.section_s)
        return _YARD + round(share * (width - 2 * _YARD))
    if train.is_standing and train in traffic.drawing_in(end):
        return width - 1
    return _YARD if train.is_standing and train.route and train.route[0] is end else None


def _link(railway: Railway, left: EndConfig, width: int) -> _TrackRow:
    row = _TrackRow(width, "┄", "dim")
    words, style = (" link ", "dim") if railway.proxy(left).is_whole else ("  ✕ LINK CUT ✕  ", "bold red")
    row.put((width - len(words)) // 2, words, style)
    return row


def overview(railway: Railway, traffic: DemoTraffic, left: EndConfig) -> Text:
    """Every section in a few letters, for a line of more than one."""
    strip = Text(justify="center", no_wrap=True)
    for end in railway.sections:
        outward, inward = (any(t.left_by is each for t in traffic.trains) for each in railway.both_ends(end))
        marks = f"{'◀' if inward else '─'}{'▶' if outward else '─'}"
        strip.append(f" {end.station}{marks}{end.neighbour} ", "reverse" if end is left else "dim")
    return strip
