"""Connects an instrument to its end of the station. Its verbs take the same path as an operator's."""

from collections.abc import Mapping

from controller.due import Due, ours
from controller.instruments.bell import BellMessage
from controller.instruments.terminals import Refused
from controller.interlocking.events import Act, Command
from controller.interlocking.state import EndState
from controller.layout.model import Role
from controller.link.notes import Topic
from controller.messages import Refusal, refusal_of
from controller.records import Draft, Occasion
from controller.station import commands, next_steps, refusal_text, roads
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.verbs import GRAMMAR, Verb


class InstrumentPort:
    """The station's `Terminals`, where each member is described."""

    def __init__(self, runtime: Runtime, end: EndRuntime, by: str) -> None:
        self.site = end.site
        self.kept = end.kept
        self.time_release = runtime.line.timing.time_release
        self.words: Mapping[str, str] = {"by": by}  # of whoever is working: a name, a train, a reason
        self.is_late = False  # the stroke that is being worked was held up on the way
        self._runtime = runtime
        self._end = end

    @property
    def end(self) -> EndState:
        return self._runtime.live.ends[self._end.index]

    @property
    def recorded(self) -> EndState:
        return self._runtime.commits.durable.state.ends[self._end.index]

    @property
    def now(self) -> float:
        return self._runtime.now

    @property
    def far_signs(self) -> str:
        return self._end.far_notes.get(Topic.SIGNS, "") if self.end.peer else ""

    @property
    def is_first(self) -> bool:
        return self._end.config.station < self._end.config.neighbour

    @property
    def token_note(self) -> str:
        return self._end.records.notes.get(Topic.TOKEN, "")

    @property
    def far_token_note(self) -> str:
        return self._end.far_notes.get(Topic.TOKEN, "") if self.end.peer else ""

    def tell_token(self, note: str) -> None:
        self._end.tell(Topic.TOKEN, note)

    @property
    def can_record(self) -> bool:
        return not (self._runtime.commits.failure or self._runtime.commits.overflowing)

    @property
    def has_room(self) -> bool:
        return roads.has_room(self._runtime, self._end)

    def level(self, contact: str) -> bool | None:
        return self._end.inputs.values.get(contact)

    def need_in_time(self, verb: str) -> None:
        if self.is_late and not (verb in GRAMMAR and GRAMMAR[verb].restrictive):
            reason = "It was held up on the way, and would not now restrict, so it was not done."
            raise self.refusal("too-late", reason, "Look at the instrument, and try again.")

    def do(self, verb: str, **values: str) -> None:
        self.need_in_time(verb)
        # A kind of train, left in the words, would be read as part of any other command.
        words = {key: word for key, word in self.words.items() if key in ("by", "reason") or verb == "offer"}
        answer = commands.work(self._runtime, Verb(verb, {**values, **words, "n": self._end.name}))
        if not answer["ok"]:
            raise Refused(answer["refusals"])

    @property
    def due(self) -> Mapping[Act, Due]:
        return ours(next_steps.due(self._runtime, self._end))

    def allows(self, act: Act) -> bool:
        end, command = self._end, Command(act)
        return self.can_record and not (self._runtime.unmet(end, command) or end.objections(command))

    def unmet(self, act: Act) -> list[Refusal]:
        end, command = self._end, Command(act)
        if not self.can_record:
            return [commands.unrecordable(self._runtime, "turn")]
        return refusal_text.worded_at(self._runtime.unmet(end, command), end) + end.objections(command)

    def code_for(self, role: Role) -> str | None:
        codes = self._end.config.section.bell_codes
        return next(("-".join(map(str, code.beats)) for code in codes if role in code.roles), None)

    def need(self, act: Act) -> None:
        self.need_in_time(act)
        self.need_record()
        if unmet := self._runtime.unmet(self._end, Command(act)):
            raise Refused(refusal_text.worded_at(unmet, self._end))

    def need_record(self) -> None:
        if not self.can_record:
            raise Refused([commands.unrecordable(self._runtime, "turn")])

    def refusal(self, rule: str, reason: str, remedy: str) -> Refused:
        names = {"far": self._end.far_name, "n": self._end.name, "me": self._end.config.far_name}
        return Refused([refusal_of(rule, reason.format_map(names), remedy.format_map(names))])

    def enter(self, event: Occasion, **details: str | int) -> None:
        self._enter(Draft(self._end.name, event, by=self.words.get("by"), details=details))

    def enter_in_red(self, event: Occasion, **details: str | int) -> None:
        reason, by = self.words.get("reason"), self.words.get("by")
        self._enter(Draft(self._end.name, event, True, reason=reason, by=by, details=details))

    def enter_bell(self, event: Occasion, message: BellMessage) -> None:
        red = message.code is None or Role.DANGER in message.code.roles
        details: dict[str, str | int] = {"code": message.spelt} if message.spelt else {}
        self._enter(Draft(self._end.name, event, red, reason=message.meaning, by=message.by, details=details))

    def _enter(self, draft: Draft) -> None:
        if not self._runtime.commits.overflowing:
            self._runtime.enter(self._end, draft)

    def count(self, counter: str) -> None:
        self._end.count(counter)

    def counter(self, counter: str) -> int:
        return self._end.records.counters.get(counter, 0)
