"""Holds each station against the General Rules on classes, signals, boards and adequate distances.

What the book clearly forbids is an error. What is merely odd is a warning.
"""

from collections import Counter

from controller.layout.instruments import facts_of
from controller.layout.model import Detectors, Instruction, Signalling, StationClass
from controller.layout.stations import EndDraft, StationDraft
from controller.layout.warning_names import WarningName
from firmware_bridge.toml_file.findings import listed

WARNER_ABOVE_KMPH = 50
TWO_ASPECT_OVERLAP_M = 400
MULTIPLE_ASPECT_OVERLAP_M = 180
CLASS_C_OVERLAP_M = 400

A, B, C, D = StationClass
_TWO_ASPECT_MINIMUM = {A: ("warner", "home", "starter"), B: ("outer", "home"), C: ("warner", "home")}
_MULTIPLE_ASPECT_MINIMUM = {B: ("distant", "home", "starter"), C: ("distant", "home")}


def check_stations(drafts: dict[str, StationDraft], all_sections_read: bool) -> None:
    halts: Counter[str] = Counter()
    for draft in drafts.values():
        halts.update(halt for facing in draft.sections for halt in facing.section.halts)
    for code, draft in drafts.items():
        if draft.station_class is D:
            _check_halt(draft, is_placed=code in halts or not all_sections_read)
        elif draft.station_class is not None:
            _check_class(draft)
            if all_sections_read:
                _check_sections(draft)
                _check_worked_from(draft, drafts)
            for end in draft.ends:
                _check_end(draft, end)


def _check_halt(draft: StationDraft, is_placed: bool) -> None:
    for key in ("ends", "devices", "worked_from", "panel", "roads", "inputs"):
        if key in draft.table and draft.table.source(key) is draft.table:
            remedy = f"Remove {key}, or make it a block station of class A, B or C."
            draft.table.error(key, "is given, but a class D station bounds no section", remedy, "GR 1.03")
    if not is_placed:
        remedy = f'Add halts = ["{draft.station.code}"] to the section that it lies in.'
        draft.table.warn(
            "", "is a class D station in no section", remedy, "GR 1.03", name=WarningName.UNUSED_HALT
        )


def _check_class(draft: StationDraft) -> None:
    if draft.station_class is A and draft.signalling not in (Signalling.TWO_ASPECT, None):
        cause = f'is "A", which does not exist with {draft.signalling} signalling'
        draft.table.error("class", cause, 'Make it class B, or set signalling = "two-aspect".', "GR 3.27")


def _check_sections(draft: StationDraft) -> None:
    table, count = draft.table, len(draft.sections)
    if count == 0:
        remedy = "Name it in the stations of a section, or make it a class D halt."
        table.error("", "is a block station, but bounds no section", remedy, "GR 1.03")
    elif draft.station_class is C and count != 2:
        cause = f'is "C", a block hut between exactly two sections, but it bounds {count}'
        table.error("class", cause, "Make it class B, or give it one section on each side.", "GR 1.03")
    elif draft.station_class is C and len({s.section.single for s in draft.sections if s.sound}) > 1:
        cause = 'is "C", but a block hut has no points to join a single line to a double one'
        table.error("class", cause, "Make it class B, or both its sections the same kind of line.", "GR 1.03")
    elif not draft.station.can_cross and count > 2:
        cause = f"is false, but with {count} sections there is no one section ahead to block"
        if len(draft.station.roads) == 1:
            table.error("roads", cause.replace("is false", "names one"), "Add a road.", "SR 8.03(iv)")
        else:
            table.error("can_cross", cause, "Remove can_cross: a junction can cross trains.", "SR 8.03(iv)")


def _check_worked_from(draft: StationDraft, drafts: dict[str, StationDraft]) -> None:
    code, parent = draft.station.code, draft.station.worked_from
    if parent is None:
        return
    adjacent = sorted({other for facing in draft.sections for other in facing.section.stations} - {code})
    if draft.station_class is not C:
        cause = "is given, but an intermediate block post is class C"
        draft.table.error("worked_from", cause, 'Set class = "C", or remove worked_from.', "GR 1.03")
    elif parent not in adjacent:
        cause = f'is "{parent}", which is not next to {code}'
        draft.table.error("worked_from", cause, f"Name the station in rear: {listed(adjacent)}.")
    elif drafts[parent].station.worked_from is not None:
        cause = f'is "{parent}", which is itself unattended'
        draft.table.error("worked_from", cause, "Name a station that has its own operator.")


def _check_end(station: StationDraft, draft: EndDraft) -> None:
    if draft.end.detectors is Detectors.NONE:
        station.warn_always(
            draft.table,
            "detectors",
            'is "none", so departure and arrival rest on the operator\'s word',
            "Fit detectors to have them proved.",
            f"No detectors towards {draft.end.name}: departure and arrival rest on the operator's word.",
            name=WarningName.NO_DETECTORS,
        )
    _check_delays(station, draft)
    if station.signalling is None:
        return
    if draft.unread.isdisjoint({"overlap_m", "special_instructions"}):
        _check_overlap(station, draft)
    if draft.facing.sound and "signals" not in draft.unread:
        _check_signals(station, draft)
        _check_odd_signals(station, draft)
    if draft.facing.sound:
        _check_boards(station, draft)
        _check_instructions(station, draft)


def _check_delays(station: StationDraft, draft: EndDraft) -> None:
    end = draft.end
    for key, seconds, passed, name in (
        ("stray_delay", end.stray_delay, "the signal at ON", WarningName.STRAY_DELAY),
        ("occupied_delay", end.occupied_delay, "a detector", WarningName.OCCUPIED_DELAY),
    ):
        if seconds:
            risk = f"a vehicle that passes {passed} more quickly is not noticed"
            station.warn_always(
                draft.table,
                key,
                f"is {seconds:g} s, so {risk}",
                "Keep it shorter than your shortest vehicle takes to pass the detector, at its fastest.",
                f"The {key} towards {end.name} is {seconds:g} s: {risk}.",
                name=name,
            )


def _check_signals(station: StationDraft, draft: EndDraft) -> None:
    end, table, station_class = draft.end, draft.table, station.station.station_class
    two_aspect = station.signalling is Signalling.TWO_ASPECT
    rule = "GR 3.29" if two_aspect else "GR 3.27"
    minimum = (_TWO_ASPECT_MINIMUM if two_aspect else _MULTIPLE_ASPECT_MINIMUM).get(station_class, ())
    kind = f"a class {station_class} station with {station.signalling} signalling needs"
    needs = dict.fromkeys(minimum, kind)
    if two_aspect and station_class is B:
        if not end.section.single:
            needs["starter"] = f"{kind} on a double line"
        if (station.station.speed_kmph or 0) > WARNER_ABOVE_KMPH:
            needs["warner"] = f"{kind} where trains run through above {WARNER_ABOVE_KMPH} km/h"
        has_last_stop_signal = not end.signals.isdisjoint({"starter", "advanced-starter"})
        if (
            end.section.single
            and not facts_of(end.section.instrument).issues_token
            and not has_last_stop_signal
        ):
            cause = "has no Last Stop Signal, which is the driver's authority where there is no token"
            table.error("signals", cause, 'Add "starter", or use instrument = "token".', "GR 14.08")
    for signal, reason in needs.items():
        if signal not in end.signals:
            # GR 3.27 is written for multiple-aspect; only its stop signals carry over beyond doubt.
            doubtful = signal == "distant" and station.signalling is Signalling.MODIFIED_LOWER_QUADRANT
            cause, remedy = f'lacks "{signal}", which {reason}', f'Add "{signal}".'
            if doubtful:
                table.warn("signals", cause, remedy, rule, name=WarningName.MISSING_DISTANT)
            else:
                table.error("signals", cause, remedy, rule)


def _check_odd_signals(station: StationDraft, draft: EndDraft) -> None:
    signals = draft.end.signals
    if station.signalling is Signalling.MULTIPLE_ASPECT:
        for signal in sorted(signals & {"outer", "warner"}):
            cause = f'has "{signal}", which multiple-aspect signalling does not use'
            draft.table.warn(
                "signals",
                cause,
                "Remove it, or check the station's signalling.",
                "GR 3.27",
                name=WarningName.ODD_SIGNAL,
            )
    if station.station_class is C and signals & {"starter", "advanced-starter"}:
        cause = "has a Starter, but at class C the Home is the Last Stop Signal"
        draft.table.warn(
            "signals", cause, "Remove it, or make the station class B.", name=WarningName.ODD_SIGNAL
        )


def _check_overlap(station: StationDraft, draft: EndDraft) -> None:
    end = draft.end
    if station.signalling is Signalling.TWO_ASPECT:
        who, least, rule = "two-aspect signalling", TWO_ASPECT_OVERLAP_M, "GR 8.01(2)(a)"
    elif station.station_class is C:
        who, least, rule = "a class C station", CLASS_C_OVERLAP_M, "GR 8.04(a)"
    else:
        who, least, rule = f"{station.signalling} signalling", MULTIPLE_ASPECT_OVERLAP_M, "GR 8.01(2)(b)"
    permitted = Instruction.SHORT_OVERLAP in end.special_instructions
    cause = f"is {end.overlap_m:g}, but {who} needs {least}"
    if end.overlap_m >= least:
        if permitted:
            cause = f'has "short-overlap", but {end.overlap_m:g} m is not short'
            draft.table.warn("special_instructions", cause, "Remove it.", name=WarningName.UNUSED_INSTRUCTION)
    elif permitted:
        draft.table.warn(
            "overlap_m",
            cause,
            'It stands on the special instruction "short-overlap".',
            rule,
            name=WarningName.SHORT_OVERLAP,
        )
        station.standing.append(
            f"Short overlap towards {end.name}, by special instruction: "
            f"{end.overlap_m:g} m in place of {least} m ({rule})."
        )
    else:
        remedy = 'Lengthen it, or add "short-overlap" to this end\'s special_instructions.'
        draft.table.error("overlap_m", cause, remedy + _same_distance(station, draft), rule)


def _same_distance(station: StationDraft, draft: EndDraft) -> str:
    """At class B the overlap ends at the board or the Advanced Starter, so it is their distance too."""
    end = draft.end
    if station.station_class is B and end.section.single and _has_shunting_limit(draft):
        return " GR 3.32(1) sets the same distance for a Shunting Limit Board or Advanced Starter."
    if station.station_class is B and "bslb" in end.boards and station.signalling != Signalling.TWO_ASPECT:
        return " GR 3.32(2) sets the same distance for the Block Section Limit Board."
    return ""


def _has_shunting_limit(draft: EndDraft) -> bool:
    return "slb" in draft.end.boards or "advanced-starter" in draft.end.signals


def _check_boards(station: StationDraft, draft: EndDraft) -> None:
    end, class_b = draft.end, station.station_class is B
    if "bslb" in end.boards and (
        end.section.single or not class_b or station.signalling is Signalling.TWO_ASPECT
    ):
        cause = (
            'has "bslb", but a Block Section Limit Board stands only at a class B station on a double '
            "line, with multiple-aspect or modified lower quadrant signalling"
        )
        remedy = 'Remove it, or use "slb".' if class_b and end.section.single else "Remove it."
        draft.table.error("boards", cause, remedy, "GR 3.32(2)")
    if "slb" in end.boards and not (class_b and end.section.single):
        cause = 'has "slb", but a Shunting Limit Board serves only a class B station on a single line'
        draft.table.warn("boards", cause, "Remove it.", "GR 3.32(1)", name=WarningName.ODD_BOARD)


def _check_instructions(station: StationDraft, draft: EndDraft) -> None:
    end, table, key = draft.end, draft.table, "special_instructions"
    single_b = station.station_class is B and end.section.single
    if Instruction.SHUNT_IN_FACE_OF_TRAIN in end.special_instructions:
        given = f'has "{Instruction.SHUNT_IN_FACE_OF_TRAIN}"'
        if not single_b:
            cause = f"{given}, which applies only at a class B station on a single line"
            table.warn(key, cause, "Remove it.", "GR 8.09", name=WarningName.UNUSED_INSTRUCTION)
        elif draft.unread.isdisjoint({"signals", "boards"}):
            if not _has_shunting_limit(draft):
                cause = f"{given}, which needs a Shunting Limit Board or an Advanced Starter"
                table.error(key, cause, 'Add "slb" to boards, or "advanced-starter" to signals.', "GR 8.09")
            if "shunting-warning" not in end.boards:
                cause = f"{given}, but no board warns the approaching driver"
                table.warn(
                    key, cause, 'Add "shunting-warning" to boards.', "SR 8.09", name=WarningName.MISSING_BOARD
                )
    at_outer = Instruction.SHUNT_WITH_TRAIN_AT_OUTER
    if at_outer in end.special_instructions and not (single_b and "outer" in end.signals):
        cause = f'has "{at_outer}", which applies only at a class B station with an Outer, on a single line'
        table.warn(key, cause, "Remove it.", "GR 8.11(b)", name=WarningName.UNUSED_INSTRUCTION)
