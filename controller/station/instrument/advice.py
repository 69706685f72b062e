"""What the operator of one end is told: what stands, the one step that is due, and what else may be begun.

It is worked out afresh from the state, so it is right whoever did what, by a control or by a verb.
"""

from collections.abc import Generator, Iterable, Iterator
from itertools import starmap

from controller.due import request_name, undoing
from controller.instruments.instrument import SIGNAL_WANTED
from controller.instruments.steps import LEVER_BACK, Step, give, wait
from controller.interlocking.events import Act
from controller.interlocking.outputs import Shown
from controller.interlocking.routes.state import Route
from controller.interlocking.state import Coming, Going
from controller.layout.model import Detectors, Role
from controller.link.notes import Topic
from controller.messages import Advice, AdviceLine, DueVerb, EndStatus, Hold, Refusal
from controller.station import far_rules, refusal_text
from controller.station.end_runtime import EndRuntime
from controller.station.instrument.controls import InstrumentControls
from controller.station.instrument.labels import label
from controller.station.instrument.road_advice import Judged, RoadAdviser
from controller.station.runtime import Runtime

# What is asked for, and where its reason travels.
_REQUESTS = {
    "reset": ("a reset", Topic.SERVICE_REASON),
    "cancel": ("its Line Clear to be cancelled", Topic.TRAIN_REASON),
    "pushed-back": ("the line to be closed behind a train that has pushed back", Topic.TRAIN_REASON),
    "caution": ("a caution order", None),
}
_UNDOING = (Act.DANGER_REMOVED, Act.SHUNT_DONE, Act.UNBLOCK, Act.LINE_BLOCK_REMOVED, Act.PAPER_LIFTED)
_ZONES = {
    "station": "within the station section",
    "limit": "up to the shunting limit",
    "fss": "up to the First Stop Signal",
    "rear": "into the section in rear",
    "advance": "into the section in advance",
}
_STOPPING = ("ticket", "danger", "refusal")  # these come first, since a long card scrolls
_RESET = "To bring it into use: when the section is empty, give `reset {n}`, and {far} agrees."
_PAPER = (
    "To receive a train by paper: when {far} asks by telephone, give `paper-give {n}` and read out its Private Number.",
    "To send a train by paper: telephone {far}, give `paper-take {n}` with its Private Number, "
    "and hand the printed ticket to the driver.",
)


class Adviser:
    def __init__(
        self, runtime: Runtime, end: EndRuntime, controls: InstrumentControls, status: EndStatus
    ) -> None:
        self._runtime = runtime
        self._end = end
        self._status = status
        self._bell = status["face"]["bell"]
        self._instrument = controls.instrument
        self._is_in_error = controls.bell.is_in_error  # then Cancel only corrects the last beats
        self._named: list[str] = []  # the verbs in the steps that have been told
        self._state = runtime.state(end)
        self._due = controls.instrument.at.due
        self._roads = RoadAdviser(runtime, end) if end.config.roads else None
        self._far = end.far_name
        self._train = _called(status["coming_train"])

    def advice(self) -> Advice:
        lines = [*self._troubles(), *self._requests()]
        lines += (
            [*self._lines(), *self._next(), *self._choices()] if self._instrument.working else self._paper()
        )
        return {"lines": lines, "verbs": list(self._verbs())}

    def _troubles(self) -> Iterator[AdviceLine]:
        status = self._status
        yield from (self._hold(hold) for hold in status["holds"] if hold["what"] in _STOPPING)
        if status["link"] == "down":
            yield _line(
                "trouble", f"The link to {self._far} is down. {status['link_statistics']['why'] or ''}"
            )
        if status["suspension"]:
            yield _line("trouble", f"Suspended. {status['suspension']['reason'] or ''}")
        yield from (self._hold(hold) for hold in status["holds"] if hold["what"] not in _STOPPING)

    def _hold(self, hold: Hold) -> AdviceLine:
        line = _line(
            "trouble" if hold["what"] in (*_STOPPING, "doubt") else "state", hold["reason"], hold["remedy"]
        )
        return line | {"about": "paper-lifted"} if hold["by"] == self._end.config.neighbour else line

    def _requests(self) -> Iterator[AdviceLine]:
        for what in self._status["to_agree"]:
            wanted, topic = _REQUESTS.get(what, (f"a {request_name(what)}", Topic.BLOCK_REASON))
            reason = self._end.far_notes.get(topic) if topic else None
            text = f"{self._far} asks for {wanted}" + (f": {reason.removesuffix('.')}." if reason else ".")
            remedy = "Agree only if you know that the section is empty." * (what == "reset")
            yield _line("state", text, remedy) | {"about": f"agree {what}"}
        for what in self._status["asked"]:
            if what != "cancel":
                yield _line("state", f"Waiting for {self._far} to agree to the {request_name(what)}.")
        if order := self._status["order"]:
            unissued = "The shunting order is not yet issued: nothing may move."
            zone = _ZONES.get(order["zone"], "into the block section")
            yield _line("state", f"A shunting order is open, {zone}." if order["issued"] else unissued)

    def _lines(self) -> Iterator[AdviceLine]:
        far, train, state = self._far, self._train, self._state
        going, coming = self._instrument.lines
        if going is coming is Shown.CLOSED:
            yield _line("state", "Line Closed.")
        if coming is Shown.OFFERED:
            yield _line("state", f"{far} offers {train}.") | {"about": "accept"}
        is_in = self._status["arrival_proved"]
        texts = [
            {
                Shown.LINE_CLEAR: f"Line Clear is given to {far} for {train}.",
                Shown.CANCELLING: ""
                if self._status["to_agree"]
                else f"{far}'s Line Clear is being cancelled.",
                Shown.TRAIN_ON_LINE: f"{'Arriving' if is_in else 'On its way'} from {far}: {train}."
                * (state.coming is Coming.COMING),
                Shown.BLOCKED: f"The line from {far} is blocked.",
            }.get(coming),
            {
                Shown.OFFERED: f"Waiting for {far} to give Line Clear.",
                Shown.LINE_CLEAR: "The signal is off. The train may go."
                if self._status["outputs"]["lss_off"]
                else "Line Clear is held.",
                Shown.CANCELLING: f"Cancelling: the line closes when the time release has run and {far} has agreed.",
                Shown.TRAIN_ON_LINE: f"The train has left for {far}." * (state.going is Going.SENT),
                Shown.BLOCKED: f"The line to {far} is blocked." * (not self._end.site.single),
            }.get(going),
        ]
        yield from (_line("state", text) for text in texts if text)
        if going is Shown.OFFERED and state.peer:
            runtime, end = self._runtime, self._end
            lacking = far_rules.heard(runtime.line, end)
            for each in [*lacking, *self._instrument.far_withholding()]:
                yield _line("state", f"At {far}: {each['reason']}") | {"rule": each["rule"]}

    def _next(self) -> Iterator[AdviceLine]:
        instrument = self._instrument
        steps = list(instrument.steps())
        if void := self._due.get(Act.CANCEL):
            token = self._status["face"][
                "token"
            ]  # one that is out stops the plain verb, and is itself the way
            needs = None if token and token["out"] else Act.CANCEL
            cancel = self._cancelling().after(void.text)._replace(needs=needs)
            steps = [*instrument.restoring(), cancel, *steps]
        possible = yield from self._possible(steps)
        if due := self._first(possible):
            yield self._told("step", "Next", due)

    def _possible(self, steps: Iterable[Step]) -> Generator[AdviceLine, None, list[Step]]:
        """Tells what stops each step, and returns those that nothing does. A driver may be waiting for the roads'."""
        judged: list[Judged] = [(s, self._instrument.withholding(s.needs) if s.needs else []) for s in steps]
        if self._roads:
            judged = [*self._roads.steps(), *starmap(self._roads.judged, judged)]
        possible = []
        told = refusal_text.unheard(self._end, self._state)  # among the troubles
        for step, unmet in judged:
            yield from (_stopped(each) for each in unmet if each not in told)
            if not unmet and (self._state.peer or not (step.rings or step.is_wait)):
                possible.append(step)
        return possible

    def _first(self, steps: list[Step]) -> Step | None:
        bell, sent = self._bell, self._bell["sent"]
        is_answer = sent and sent["understood"] and not sent["acknowledged"]
        if bell["hearing"] and not is_answer:
            return wait("until the bell has finished")
        if bell["owed"] and self._state.peer:
            steps = [Step(f"ring {bell['owed']}, to repeat the code that you heard", rings=True), *steps]
        step = min(steps, key=lambda each: each.is_wait, default=None)
        if step and not step.is_wait and not self._state.contacts.sm_key_in and step is not LEVER_BACK:
            return Step("put the Station Master's key in")
        return wait("until the bell has finished") if step and step.rings and bell["busy"] else step

    def _choices(self) -> Iterator[AdviceLine]:
        instrument, state = self._instrument, self._state
        going, coming = instrument.lines
        if state.peer is None:
            yield self._told(
                "choice", "To work by paper", give("suspend")._replace(text="give `suspend {n}` at each end")
            )
        elif going is Shown.CLOSED and not (self._end.site.single and coming is not Shown.CLOSED):
            if unmet := instrument.withholding(Act.OFFER):
                yield from () if self._status["danger"] else map(_stopped, unmet)
            elif instrument.is_ready_to_offer and not self._would_repeat(Role.OFFER):
                yield self._told("choice", "To send a train", instrument.to_offer())
        if going in (Shown.OFFERED, Shown.LINE_CLEAR) and Act.CANCEL not in self._due:
            first = [LEVER_BACK] if state.going in SIGNAL_WANTED else []
            yield self._told("choice", "To cancel", *first, self._cancelling())
        elif state.going is Going.SENT and instrument.at.allows(Act.PUSHED_BACK):
            yield self._told("choice", "If the train has come back in", *instrument.to_take_back())
        elif state.going is Going.SENT and self._roads and self._end.throat.route is not Route.HOME_OFF:
            home, unmet = self._roads.to_receive()
            if not unmet:
                yield self._told("choice", "If the train is pushing back", home)
        is_unseen = self._end.site.detectors is Detectors.NONE and Act.CANCEL not in self._due
        if going is Shown.LINE_CLEAR and is_unseen and instrument.at.allows(Act.DEPARTED):
            yield self._told("choice", "When the train has entered", instrument.ring(Role.ENTERING))

    def _cancelling(self) -> Step:
        instrument, state = self._instrument, self._state
        step = instrument.ring(Role.CANCEL) if state.going is Going.OFFERED else instrument.to_cancel()
        is_lost = step.rings and (state.peer is None or self._is_in_error or self._would_repeat(Role.CANCEL))
        return give("cancel") if is_lost else step

    def _would_repeat(self, role: Role) -> bool:
        return self._bell["owed"] is not None and self._bell["owed"] == self._instrument.at.code_for(role)

    def _paper(self) -> Iterator[AdviceLine]:
        status, instrument = self._status, self._instrument
        if (token := status["face"]["token"]) and token["stranded"]:
            remedy = "When it is in hand, at either end: `press {n} token`."
            yield _line("state", f"Token {token['number']} is out.", self._filled(remedy))
        if Act.PAPER_IN in self._due:
            remedy = "When you have seen it in complete, give `paper-arrived {n}` and telephone {far}."
            yield _line("step", f"Coming from {self._far}: {self._train}.", self._filled(remedy))
        if Act.PAPER_OUT in self._due:
            remedy = "When {far} telephones that it is in complete, give `paper-arrived {n}`."
            yield _line(
                "step", f"Going to {self._far}: {_called(status['going_train'])}.", self._filled(remedy)
            )
        if possible := (yield from self._possible(instrument.restoring())):
            yield self._told("step", "Next", possible[0])
        if self._state.peer and not (status["to_agree"] or status["asked"]):
            yield _line("choice", "", self._filled(_RESET))
        for text, is_possible in zip(_PAPER, self._paper_ways(), strict=True):
            if is_possible:
                yield _line("choice", "", self._filled(text))

    def _paper_ways(self) -> tuple[bool, bool]:
        """Whether a train may be received, and sent, as far as the trains that are out allow."""
        coming, going = self._status["coming_train_out"], self._status["going_train_out"]
        is_taken = self._status["to_agree"] == ["reset"] or (self._end.site.single and (coming or going))
        return not (coming or is_taken), not (going or is_taken)

    def _verbs(self) -> Iterator[DueVerb]:
        """Those that are due and have no control."""
        status, state, allows = self._status, self._state, self._instrument.at.allows
        for what in status["to_agree"]:
            yield {"label": f"{label('agree')} to the {request_name(what)}", "words": ["agree", what]}
        for act, way, train in (
            (Act.PAPER_IN, "coming", status["coming_train"]),
            (Act.PAPER_OUT, "going", status["going_train"]),
        ):
            if act in self._due:
                place = "here" if act is Act.PAPER_IN else f"at {self._far}"
                words = ["paper-arrived", f"--way={way}", *([f"--train={train}"] if train else [])]
                yield {"label": f"{label('paper-arrived')} {place}", "words": words}
        is_suspended = not self._instrument.working
        stands = undoing(state)
        may_give, may_take = self._paper_ways()
        due = {
            "reset": is_suspended and not status["to_agree"],
            **{act.value: stands[act] and allows(act) for act in _UNDOING},
            "paper-give": is_suspended and may_give,
            "paper-take": is_suspended and may_take,
            **dict.fromkeys(self._named, True),
        }
        yield from (DueVerb(label=label(verb), words=verb.split()) for verb, is_due in due.items() if is_due)

    def _told(self, kind: str, heading: str, *steps: Step) -> AdviceLine:
        self._named += [step.verb for step in steps if step.verb]
        text = f"{heading}: {', then '.join(step.text for step in steps)}."
        # A train's number is anybody's words, and must not be read for commands.
        return (
            _line(kind, self._filled(text))
            if "`" not in text
            else _line(kind, "", self._filled(text, "the train"))
        )

    def _filled(self, text: str, train: str | None = None) -> str:
        if self._roads:  # it has two
            text = text.replace("the lever", "the Signal lever")
        return text.format(far=self._far, n=self._end.name, train=train or self._train)


def _line(kind: str, text: str, remedy: str = "") -> AdviceLine:
    return {"kind": kind, "text": text.strip(), "remedy": remedy}


def _stopped(refusal: Refusal) -> AdviceLine:
    return _line("state", refusal["reason"], refusal["remedy"]) | {"rule": refusal["rule"]}


def _called(number: str | None) -> str:
    return f"train {number}" if number else "a train"
