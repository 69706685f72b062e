"""What the last train in showed of an end's detectors: which dropped, and in what order."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from controller.history.record import Record
from controller.interlocking.notices import What
from controller.interlocking.sites import site_of
from controller.layout.model import Detectors, EndConfig, Line
from controller.records import Kind, Occasion
from controller.tools.doctor.finding import DoctorFinding, Severity, on_wire

_IN_ORDER = ("overlap_clear", "arrival_clear")
_OVER = (
    *(What.RESET, What.TRAIN_ARRIVED, What.TRAIN_REPORTED_IN, What.TRAIN_ARRIVED_DURING_SUSPENSION),
    *(What.CANCELLATION_AGREED, What.PUSH_BACK_AGREED, What.LINE_CLEAR_GIVEN_NO_LONGER),
    *(What.LINE_CLEAR_GIVEN_UP_BY_SENDER, What.OFFER_WITHDRAWN_BY_SENDER),
)
_MENDED = (Occasion.COMMISSION_PASSED, Occasion.WIRING_CHANGED)


@dataclass
class _Passage:
    """From a Line Clear given, until the line is closed in any way."""

    from_ms: int
    to_ms: int = 0  # when a track last moved
    is_open: bool = True
    has_entered: bool = False
    has_arrived: bool = False
    dropped: dict[str, int] = field(default_factory=dict)  # when each track first did
    levels: dict[str, bool | None] = field(default_factory=dict)


def detectors(line: Line, end: EndConfig, record: Record) -> Iterator[DoctorFinding]:
    """A fault while that train holds the line, and a warning after, until another train shows them sound."""
    site = site_of(line.stations[end.station], end)
    passage = _last_passage(end, record)
    if passage is None or end.detectors is Detectors.NONE or site.shared_inward:
        return
    for other in record.movements:
        is_during = other.from_ms <= passage.to_ms and passage.from_ms <= other.to_ms
        if other.end == end.name and other.way in ("shunt", "block") and is_during:
            return  # something else may have worked the tracks
    level = Severity.FAULT if passage.is_open else Severity.WARNING
    for at, name, text in _faults(line, end, passage):
        yield on_wire(level, at, name, f"With the train of {record.spoken(passage.to_ms)}, {text}")


def _faults(line: Line, end: EndConfig, passage: _Passage) -> Iterator[tuple[EndConfig, str, str]]:
    stuck = "It is probably stuck at clear: look for a short across its wires, or a detector that does not see trains."
    dropped = [name for name in _IN_ORDER if name in passage.dropped]
    has_passed = all(passage.levels[name] for name in dropped)
    if passage.has_arrived:
        if "section_clear" in end.inputs and "section_clear" not in passage.dropped:
            yield end, "section_clear", f"it never dropped. {stuck}"
    elif len(dropped) == 1 and has_passed and passage.has_entered:
        unless = f"If the train is not yet in, {dropped[0]} has bobbed instead."
        (silent,) = set(_IN_ORDER) - set(dropped)
        if end.roads and silent not in end.inputs:
            yield (
                end,
                dropped[0],
                f"it dropped and cleared, and no road did. Look at the road's detector. {unless}",
            )
            return
        yield (
            end,
            silent,
            f"{dropped[0]} dropped and cleared, and this did not. {stuck} {unless}",
        )
    elif len(dropped) == 2 and not passage.has_entered:
        far = line.far_end(end)
        if far.detectors is not Detectors.NONE:
            yield far, far.exit_track, f"{end.station} saw it come in, and nothing saw it leave. {stuck}"
    elif len(dropped) == 2 and passage.dropped["arrival_clear"] < passage.dropped["overlap_clear"]:
        channels = end.channels("arrival_clear") or "simulated"
        text = (
            f"arrival_clear ({channels}) dropped before this. Their wires are probably swapped: "
            "change them over, or their channels in the line file, and run `commission`."
        )
        yield end, "overlap_clear", text


def _last_passage(end: EndConfig, record: Record) -> _Passage | None:
    """The last in which a track at the Home signal moved."""
    last = passage = None
    for each in (each for each in record.moments() if each.end == end.name):
        if each.kind is Kind.ENTRY and each.name in _MENDED:
            last = passage = None
        elif each.kind is Kind.ENTRY and each.name == What.LINE_CLEAR_GIVEN:
            passage = _Passage(each.at_ms)
        elif passage is None or not passage.is_open:
            continue
        elif each.kind is Kind.ENTRY:
            if each.name == What.TRAIN_ON_LINE:
                passage.has_entered = True
                for name in filter(
                    passage.levels.get, _IN_ORDER
                ):  # what came and went before was not this train
                    passage.dropped.pop(name, None)
            passage.has_arrived |= each.name == What.TRAIN_ARRIVED
            passage.is_open = each.name not in _OVER
        elif each.kind is Kind.CONTACT:
            # A train from the other end works the same roads.
            is_from_here = passage.levels.get("overlap_clear") is False and "arrival_clear" not in end.inputs
            if each.name in end.road_tracks and each.level is False and is_from_here:
                each = each._replace(name="arrival_clear")
            passage.levels[each.name] = each.level
            if each.level is False or each.times > 1:
                passage.dropped.setdefault(each.name, each.at_ms)
            if each.name in _IN_ORDER and each.name in passage.dropped:
                last, passage.to_ms = passage, each.at_ms
    return last
