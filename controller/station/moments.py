"""What a station tells its history: contacts, relays and verbs. Its host does the folding and the writing."""

from collections.abc import Iterable

from controller.messages import Answer
from controller.records import Kind, Moment
from controller.station.effects import Noted
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.verbs import Verb

# `alive` never rests, and the register has every bell code.
_UNTOLD = ("alive", "bell")


class Moments:
    """Notes each level that differs from the last one noted."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._levels: dict[tuple[int, str], bool | None] = {}
        self._disobeying: dict[int, frozenset[str]] = {}

    def contacts(self, end: EndRuntime) -> None:
        inputs, config = end.inputs, end.config
        for name, (level, _) in inputs.raw.items():
            if level is not self._levels.get((end.index, name)) and name not in config.assumed:
                self._level(Kind.CONTACT, end, name, level)
        for name in inputs.dropped_out:
            self._note(Kind.DROP_OUT, end, name, None)
        if inputs.disobeying != (before := self._disobeying.get(end.index, frozenset())):
            self._disobeying[end.index] = inputs.disobeying
            for name in sorted(before ^ inputs.disobeying):
                self._note(
                    Kind.OBEYS if name in before else Kind.DISOBEYS, end, name, end.outputs.levels[name]
                )

    def relays(self, end: EndRuntime) -> None:
        """An end with no relay for its signal still has an aspect to tell."""
        for name, level in end.outputs.levels.items():
            if level is self._levels.get((end.index, name)) or name in _UNTOLD:
                continue
            if name in end.config.outputs or name == "lss_off" or self._runtime.station.simulated:
                self._level(Kind.RELAY, end, name, level)

    def verb(self, at_ms: int, verb: Verb, answer: Answer) -> None:
        config = self._runtime.station.find_end(verb.neighbour) if verb.neighbour else None
        text = " ".join(_words(verb))
        if not answer["ok"]:
            reasons = [f"{each['rule']}: {each['reason']}" for each in answer.get("refusals", ())]
            text = " ".join([f"{text}.", *reasons, *(each["text"] for each in answer.get("errors", ()))])
        kind, by = Kind.VERB if answer["ok"] else Kind.REFUSAL, verb.by or ""
        moment = Moment(at_ms, kind, config.name if config else "", verb.name, None, text, by)
        self._runtime.effects.append(Noted(moment))

    def _level(self, kind: Kind, end: EndRuntime, name: str, level: bool | None) -> None:
        self._note(kind, end, name, level, times=int((end.index, name) in self._levels))
        self._levels[end.index, name] = level

    def _note(self, kind: Kind, end: EndRuntime, name: str, level: bool | None, times: int = 1) -> None:
        channels = end.config.channels(name)
        moment = Moment(self._runtime.commits.time_ms(), kind, end.name, name, level, channels, "", times)
        self._runtime.effects.append(Noted(moment))


def _words(verb: Verb) -> Iterable[str]:
    """A Private Number is left to the register, since a bundle carries the history."""
    yield verb.name
    arguments = [name.rstrip("?") for name in verb.grammar.arguments]
    for name, value in verb.values.items():
        if name not in ("by", "pn"):
            shown = f'"{value}"' if " " in value else value
            yield shown if name in arguments else f"--{name} {shown}".rstrip()
