"""Checks what was said by telephone against what the neighbour recorded, where the link can carry that.

An end that gives Line Clear on paper tells its neighbour the train and the Private Number. A crowded frame
shortens its notes, so each begins with a part of fixed length, and as much of that as arrives is compared.
"""

import unicodedata
import zlib

from controller.interlocking.state import EndState, RequestKind, StationState
from controller.link.notes import Topic
from controller.messages import Refusal, refusal_of
from controller.records import Draft, Entry
from controller.station.end_runtime import EndRuntime
from controller.text import printable
from controller.verbs import Verb

_DIGEST_LENGTH = 8
_URGENT = ("danger", "refuse", "cancel", "suspend", "departed", "danger-removed")


def give(end: EndRuntime, train: str, number: int, *, in_fog: bool) -> None:
    end.tell(Topic.PAPER_CAUTION, "1" if in_fog else None)
    end.tell(Topic.PAPER_NUMBER, _figures(number))
    end.tell(Topic.PAPER_TRAIN, _digest(train) + train)


def refusals(end: EndRuntime, state: EndState, verb: Verb) -> list[Refusal]:
    if not (number := verb.private_number):
        return []
    if verb.name == "paper-take" and _was_told(end, state):
        return _differences(end, verb.train or "", number)
    giving = verb.name == "paper-give"
    if number != (end.kept.paper_number_given if giving else end.kept.number_taken):
        return []
    remedy = "Give another, or leave out --pn." if giving else "Ask for another."
    return [refusal_of("private-number", "That Private Number is the same as the last.", remedy)]


def with_caution(station: StationState, end: EndRuntime, verb: Verb) -> Verb:
    """Adds `--caution` where it is known that the signals of the receiving station are hidden."""
    state = station.ends[end.index]
    asked = state.consents[RequestKind.CAUTION] or (
        _was_told(end, state) and Topic.PAPER_CAUTION in end.far_notes
    )
    is_due = {"paper-give": station.fog, "paper-take": asked}.get(verb.name)
    return verb.having({"caution": ""}) if is_due else verb


def mark_unheard(draft: Draft, end: EndRuntime, state: EndState, verb: Verb) -> Draft:
    """The register calls a danger "sent" even when no link has carried it."""
    if state.peer is None and verb.name in _URGENT:
        draft.details["unheard"] = end.far_name
    return draft


def unheard_note(entries: list[Entry]) -> str:
    far = next((entry.details["unheard"] for entry in entries if "unheard" in entry.details), None)
    return f"{far} has not heard this, because the link is down. Telephone {far} now." if far else ""


def note(station: StationState, end: EndRuntime, verb: Verb) -> str:
    """What the operator has still to do by telephone."""
    if verb.name == "paper-give" and station.fog:
        return (
            f"It is foggy (SR 8.03(iii)). Remind {end.far_name} that the ticket must carry the caution order: "
            "`paper-take --caution` makes sure of that."
        )
    return ""


def _was_told(end: EndRuntime, state: EndState) -> bool:
    return state.peer is not None and state.peer.paper_coming and bool(end.far_notes.get(Topic.PAPER_NUMBER))


def _differences(end: EndRuntime, train: str, number: int) -> list[Refusal]:
    far, found = end.far_name, []
    told = end.far_notes.get(Topic.PAPER_TRAIN, "")
    if not _digest(train).startswith(told[:_DIGEST_LENGTH]):
        given = printable(told[_DIGEST_LENGTH:])
        other = f"train {given}" if given else "another train"
        reason = f"{far} gave Line Clear for {other}, not for {printable(train)}."
        remedy = (
            f"Check the train by telephone. To send another, {far} gives up that Line Clear with "
            f"`paper-arrived {end.config.far_name}`, and gives a new one."
        )
        found.append(refusal_of("which-train", reason, remedy))
    if not _figures(number).startswith(end.far_notes[Topic.PAPER_NUMBER]):
        # The right number is not shown: knowing it is the proof that the two operators have spoken.
        reason = f"That is not the Private Number that {far} gave."
        found.append(refusal_of("private-number", reason, f"Ask {far} to read it out from its register."))
    return found


def _figures(number: int) -> str:
    return f"{number:04}"


def _digest(train: str) -> str:
    """Letter case and spaces cannot be heard on a telephone."""
    spoken = "".join(unicodedata.normalize("NFKC", train).casefold().split())
    return f"{zlib.crc32(spoken.encode()):0{_DIGEST_LENGTH}x}"
