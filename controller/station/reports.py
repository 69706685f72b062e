"""What a station tells each neighbour, and what it makes of the answer."""

from math import inf

from controller.interlocking import outputs
from controller.interlocking.events import Act, Cause, Command, Fault, Heard
from controller.interlocking.rules.line_clear import an_offer_is_waiting
from controller.interlocking.rules.working import neighbour_is_heard
from controller.interlocking.state import WORKING
from controller.link import notes, report
from controller.link.events import Message
from controller.link.frames import STATE_LIMIT
from controller.link.notes import Topic
from controller.records import Draft, Occasion
from controller.station import far_rules, marks, next_steps
from controller.station.effects import LINK_UP
from controller.station.end_runtime import EndRuntime
from controller.station.refusal_text import CAUSES
from controller.station.runtime import Runtime

# These go with a restriction, which waits for no disk.
_URGENT = (
    Topic.DANGER_REASON,
    Topic.REFUSAL_REASON,
    Topic.SERVICE_REASON,
    Topic.PAPER_NUMBER,
    Topic.PAPER_TRAIN,
    Topic.PAPER_CAUTION,
)
_OBVIOUS = (an_offer_is_waiting, neighbour_is_heard)
REVIEW_AFTER_S = 0.02


class Reporter:
    """One end's half of the conversation. Nothing else writes the end's `far_notes`."""

    def __init__(self, runtime: Runtime, end: EndRuntime) -> None:
        self.deadline = inf  # when `publish` is next needed
        self._runtime = runtime
        self._end = end
        self._vouched = False  # our history has been checked against the neighbour's echo
        self._strange_echo = False  # its last echo was none of our marks
        self._histories_differ = False  # as either end has found
        self._unmet = ""  # the tags of the rules that stand in this end's way, for the neighbour's `why`
        self._reviewed: object = None  # the state for which they were worked out
        self._published: object = None  # what the last message was made from
        self._told: object = None  # what it said

    def publish(self, signs: str) -> None:
        """`signs` are what this instrument shows the far one."""
        runtime, end = self._runtime, self._end
        live, durable = runtime.live, runtime.commits.durable
        records = durable.records[end.index]
        self._review_unmet()
        source = (live, durable, end.records.notes, self._vouched, self._strange_echo, signs, self._unmet)
        if source == self._published:
            return
        self._published = source
        told = {
            **records.notes,
            **{topic: text for topic, text in end.records.notes.items() if topic in _URGENT},
        }
        told[Topic.SIGNS] = signs
        told[Topic.SIMULATED] = "1" if runtime.station.simulated else ""
        told[Topic.UNMET] = self._unmet
        told[Topic.STRANGE_ECHO] = "1" if self._strange_echo else ""
        envelope = report.Envelope(
            outputs.report(runtime.sites, runtime.live, durable.state, end.index),
            bytes.fromhex(records.marks[-1]),
            bytes.fromhex(records.far_mark),
            self._vouched,
        )
        words = {topic: text for topic, text in told.items() if text}
        if (envelope, words) == self._told:
            return
        self._told = envelope, words
        vital = report.encode(envelope)
        state, overflow = vital[:STATE_LIMIT], vital[STATE_LIMIT:]
        end.link.publish(Message(state, overflow + notes.encode(words, end.link.annex_limit - len(overflow))))

    def _review_unmet(self) -> None:
        """These are worked out after a change has gone through, and not in its way.

        What puts the neighbour's signal back goes with the report, so that its register can give the cause.
        """
        runtime, end = self._runtime, self._end
        is_signalled = runtime.state(end).waits.far_signalled and self._reviewed is not runtime.live
        if is_signalled or runtime.now >= self.deadline:
            lacking = runtime.unmet(end, Command(_awaited(runtime, end)))
            self._unmet = far_rules.told(end, (each for each in lacking if each.rule.holds not in _OBVIOUS))
            self._reviewed, self.deadline = runtime.live, inf
        elif self._reviewed is not runtime.live:
            self.deadline = min(self.deadline, runtime.now + REVIEW_AFTER_S)

    def hear(self, message: Message) -> None:
        runtime, end = self._runtime, self._end
        try:
            envelope, rest = report.decode(message.state + message.annex)
        except ValueError as error:
            self.lose(f"The neighbour's report cannot be read: {error}.")
            return
        told = notes.decode(rest)
        self._compare_histories(envelope.echo.hex(), told)
        self._vouched = True
        # An end that has not yet checked its own history may be reporting a past that we know to be over.
        if not envelope.vouched:
            return
        if runtime.state(end).peer is None:
            runtime.log(LINK_UP, {"neighbour": end.name})
        was_warned, end.far_notes = runtime.simulated_neighbour(end), told
        if (warning := runtime.simulated_neighbour(end)) and not was_warned:
            runtime.log("standing warning", {"neighbour": end.name, "why": warning}, warning=True)
        end.records = end.records._replace(far_mark=envelope.mark.hex())
        if envelope.report != runtime.state(end).peer:
            runtime.apply(end, Heard(envelope.report))
        if entry := runtime.entry_writer.note_far_order(end, runtime.state(end)):
            runtime.enter(end, entry)

    def _compare_histories(self, echo: str, told: notes.Notes) -> None:
        """A report from another history must not be taken as the lifting of anything, so this comes first."""
        runtime, end = self._runtime, self._end
        self._strange_echo = echo not in end.records.marks
        if not self._strange_echo:
            end.records = marks.acknowledged(end.records, echo)
        known, self._histories_differ = (
            self._histories_differ,
            self._strange_echo or Topic.STRANGE_ECHO in told,
        )
        if not self._histories_differ:
            return
        # A section that is out of use already keeps the cause that it has.
        if not known and runtime.state(end).service not in WORKING:
            reason = CAUSES[Cause.HISTORY].format(far=end.far_name)
            runtime.enter(end, Draft(end.name, Occasion.HISTORIES_DIFFER, red=True, reason=reason))
        runtime.apply(end, Fault(Cause.HISTORY))

    def lose(self, why: str) -> None:
        runtime, end = self._runtime, self._end
        if runtime.state(end).peer is not None:
            runtime.log("link down", {"neighbour": end.name, "why": why}, warning=True)
            runtime.apply(end, Heard(None))


def _awaited(runtime: Runtime, end: EndRuntime) -> Act:
    """What the neighbour is, or would next be, waiting for this end to do."""
    idle = Act.ACCEPT if runtime.state(end).service in WORKING else Act.KEEP_RESET
    return next((step.reported for step in next_steps.due(runtime, end) if step.reported), idle)
