"""Holds each answer back until what it reports is on disk."""

from dataclasses import dataclass
from math import inf

from controller.messages import Answer
from controller.station import commands, refusal_text
from controller.station.effects import Reply
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.verbs import Verb


@dataclass(eq=False)
class _Waiting:
    token: object
    verb: str
    answer: Answer
    commit: int
    order_at: EndRuntime | None  # a shunting order, which waits for the neighbour too
    give_up_at: float


class Replies:
    """The answers to the verbs that have been carried out, and are not yet recorded."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._waiting: list[_Waiting] = []

    @property
    def deadline(self) -> float:
        return min((waiting.give_up_at for waiting in self._waiting if waiting.order_at), default=inf)

    def hold(self, token: object, verb: Verb, answer: Answer, give_up_at: float) -> None:
        order_at = commands.find_end(self._runtime, verb.neighbour) if verb.name == "shunt" else None
        self._waiting.append(_Waiting(token, verb.name, answer, self._commit_needed(), order_at, give_up_at))

    def send_due(self) -> None:
        runtime = self._runtime
        for waiting in list(self._waiting):
            if end := waiting.order_at:
                issued = end.order_form if runtime.state(end).forms.order_issued else None
                if not issued and runtime.state(end).forms.order and runtime.now < waiting.give_up_at:
                    continue
                waiting.answer = commands.order_answer(waiting.answer, issued, end)
                waiting.commit = self._commit_needed() if issued else waiting.commit
                waiting.order_at = None
            if runtime.commits.commits_done >= waiting.commit:
                runtime.effects.append(Reply(waiting.token, waiting.answer))
            elif runtime.commits.failure:
                refusal = commands.unrecordable(runtime, waiting.verb)
                runtime.effects.append(
                    Reply(waiting.token, refusal_text.refused(waiting.verb, "", [refusal]))
                )
            else:
                continue
            self._waiting.remove(waiting)

    def _commit_needed(self) -> int:
        return self._runtime.commits.commits_begun + self._runtime.unwritten
