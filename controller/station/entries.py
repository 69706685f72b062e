"""Turns what the interlocking did into register entries, and keeps the words that go with them."""

from collections.abc import Callable

from controller.interlocking.events import Cause, Notice
from controller.interlocking.notices import What
from controller.interlocking.state import OUTSIDE_STATION, WORKING, Coming, EndState, Going, TrainKind
from controller.link.notes import Topic
from controller.records import Draft, Occasion
from controller.station import telephone
from controller.station.end_runtime import EndRuntime
from controller.station.notice_rows import ROWS, Row, Subject
from controller.station.refusal_text import CAUSES, RECORDS_IN_DOUBT
from controller.verbs import Verb


class EntryWriter:
    """Writes each notice up as its row in `notice_rows` says, and draws the Private Numbers."""

    def __init__(self, entropy: Callable[[int], bytes], time: Callable[[], str]) -> None:
        self._entropy = entropy
        self._time = time

    def write_up(
        self, end: EndRuntime, notice: Notice, before: EndState, after: EndState, verb: Verb
    ) -> Draft | None:
        """`verb` has no name or values unless an operator caused the notice."""
        row = ROWS.get(notice.what, Row())
        if row is None:
            return None
        draft = Draft(end.name, notice.what, row.red, by=verb.by)
        if row.reason_told is not None:
            end.tell(row.reason_told, verb.reason)
        if row.reason_heard is not None:
            draft.reason = end.far_notes.get(row.reason_heard)
        elif row.subject is not Subject.TIMER:
            draft.reason = verb.reason
        if row.number_given is not None:
            draft.private_number = self._private_number(end)
            end.tell(row.number_given, draft.private_number)
        if row.number_heard is not None:
            draft.private_number = _far_number(end, row.number_heard)
        if row.counter:
            draft.details["counter"] = end.count(row.counter)
        match row.subject:
            case Subject.TRAIN_OUT:
                _train_out(end, draft, after.kind if after.going_request else before.kind, verb)
            case Subject.TRAIN_IN:
                _train_in(end, draft, after)
            case Subject.ORDER:
                _shunting_order(end, draft, after, verb)
            case Subject.PAPER:
                self._paper(end, draft, before, verb)
        if notice.cause:
            draft.reason = self.explain_suspension(end, notice.cause, verb.reason)
        _issue_form(end, draft, after)
        if row.subject is not Subject.TIMER:
            telephone.mark_unheard(draft, end, after, verb)
        if verb.seen:
            draft.details["seen"] = verb.values["seen"].replace(",", ", ")  # in the order given
        return draft

    def explain_suspension(self, end: EndRuntime, cause: Cause, detail: str | None) -> str:
        if cause is Cause.NEIGHBOUR:
            detail = end.far_notes.get(Topic.SERVICE_REASON)
        general = CAUSES[cause].format(far=end.far_name)
        reason = detail if detail and cause is Cause.OPERATOR else " ".join(filter(None, (general, detail)))
        if detail and cause is Cause.NO_MEMORY:
            reason = f"{detail} {RECORDS_IN_DOUBT}"
        end.kept.suspended_cause, end.kept.suspended_reason, end.kept.suspended_time = (
            cause,
            reason,
            self._time(),
        )
        end.tell(Topic.SERVICE_REASON, None if cause is Cause.NEIGHBOUR else reason)
        return reason

    def note_far_order(self, end: EndRuntime, state: EndState) -> Draft | None:
        """The neighbour's order outside its station section is entered here too, and gets our Private Number."""
        order = end.far_notes.get(Topic.ORDER_ZONE)
        if order == end.kept.far_order or (order and state.service not in WORKING):
            return None
        number = self._private_number(end) if order else None
        end.kept.far_order = order
        end.tell(Topic.ORDER_NUMBER, number)
        if not order:
            return Draft(end.name, Occasion.NEIGHBOURS_SHUNT_OVER, red=True)
        zone = order.partition(" ")[0]
        return Draft(
            end.name, Occasion.NEIGHBOURS_SHUNT_NOTED, red=True, private_number=number, details={"zone": zone}
        )

    def _private_number(self, end: EndRuntime) -> int:
        """Two figures, never the same twice running."""
        last = end.kept.number_given, end.kept.paper_number_given
        choices = [n for n in range(10, 100) if n not in last]
        number = choices[int.from_bytes(self._entropy(4)) % len(choices)]
        end.kept.number_given = number
        return number

    def _paper(self, end: EndRuntime, draft: Draft, before: EndState, verb: Verb) -> None:
        kept, train = end.kept, verb.train
        match draft.event:
            case What.PAPER_LINE_CLEAR_GIVEN:
                number = verb.private_number or self._private_number(end)
                draft.train = kept.paper_coming = train
                if not before.coming_request:
                    kept.coming_for = None  # that was an earlier train's, even if it had this number
                draft.private_number = kept.number_given = kept.paper_number_given = number
                telephone.give(end, train or "", number, in_fog=verb.caution)
            case What.PAPER_LINE_CLEAR_TICKET_ISSUED:
                draft.train = kept.paper_going = train
                draft.private_number = kept.number_taken = verb.private_number
                draft.reason = kept.suspended_reason
                draft.details |= {"form": "PLCT", "serial": end.count("PLCT")}
            case What.TRAIN_ARRIVED_DURING_SUSPENSION:
                offered = kept.coming_train if before.coming_request else None
                draft.train, kept.paper_coming = kept.paper_coming or offered or train, None
            case What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION:
                offered = end.records.notes.get(Topic.TRAIN)
                draft.train, kept.paper_going = kept.paper_going or offered or train, None
        if verb.caution:
            draft.details["caution"] = "fog"


def _far_number(end: EndRuntime, topic: Topic) -> int | None:
    number = end.far_notes.get(topic, "")
    return int(number) if number.isascii() and number.isdigit() and len(number) <= 4 else None


def _train_out(end: EndRuntime, draft: Draft, kind: TrainKind, verb: Verb) -> None:
    if draft.event is What.LINE_CLEAR_ASKED:
        end.tell(Topic.TRAIN, verb.train)
        end.tell(Topic.DESTINATION, verb.destination)
        _name_destination(draft, verb.destination)
    _name_train(draft, end.records.notes.get(Topic.TRAIN), kind)


def _train_in(end: EndRuntime, draft: Draft, state: EndState) -> None:
    if draft.event is What.OFFER_RECEIVED and state.peer:
        end.kept.coming_train, end.kept.coming_kind = end.far_notes.get(Topic.TRAIN), state.peer.kind
        end.kept.coming_for = end.far_notes.get(Topic.DESTINATION)
        _name_destination(draft, end.kept.coming_for)
    _name_train(draft, end.kept.coming_train, end.kept.coming_kind or TrainKind.ORDINARY)


def _name_train(draft: Draft, train: str | None, kind: TrainKind) -> None:
    draft.train = train
    if kind is not TrainKind.ORDINARY:
        draft.red, draft.details["kind"] = True, kind.value


def _name_destination(draft: Draft, code: str | None) -> None:
    if code:
        draft.details["for"] = code


def _issue_form(end: EndRuntime, draft: Draft, state: EndState) -> None:
    if draft.event is What.LINE_CLEAR_OBTAINED and state.kind is TrainKind.BEYOND_FSS:
        draft.reason = end.records.notes.get(Topic.TRAIN_REASON)
        draft.details |= {"form": "authority", "serial": end.count("authority")}
    elif draft.event is What.CAUTION_ORDER_AGREED:
        draft.train = end.kept.paper_going or end.records.notes.get(Topic.TRAIN)
        draft.details |= {"form": "caution", "serial": end.count("caution")}


def _shunting_order(end: EndRuntime, draft: Draft, state: EndState, verb: Verb) -> None:
    kept = end.kept
    if draft.event is What.SHUNTING_ORDER_ASKED:
        serial = end.count("T/806")
        kept.order_zone = state.forms.order
        kept.order_in_charge, kept.order_moves = verb.in_charge, verb.moves
        kept.order_train, kept.order_by = verb.train, verb.by
        end.tell(
            Topic.ORDER_ZONE,
            f"{state.forms.order} {serial}" if state.forms.order in OUTSIDE_STATION else None,
        )
    draft.train, draft.red = kept.order_train, kept.order_zone in OUTSIDE_STATION
    terms = {"zone": kept.order_zone, "in_charge": kept.order_in_charge, "moves": kept.order_moves}
    draft.details["serial"] = end.records.counters["T/806"]
    draft.details |= {key: str(term) for key, term in terms.items() if term is not None}
    if draft.event is What.SHUNTING_ORDER_ISSUED:
        draft.details["form"], draft.by = "T/806", kept.order_by
        if state.forms.order in OUTSIDE_STATION:
            draft.private_number = _far_number(end, Topic.ORDER_NUMBER)


def tidy(end: EndRuntime, state: EndState) -> None:
    """Drops the notes whose occasion has passed, to keep frames short."""
    passed = {
        Topic.TRAIN: state.going is Going.CLOSED,
        Topic.DESTINATION: state.going is Going.CLOSED,
        Topic.TRAIN_REASON: state.going is Going.CLOSED,
        Topic.PRIVATE_NUMBER: state.coming is Coming.CLOSED,
        Topic.REFUSAL_REASON: not state.restrictions.refusal and state.coming is not Coming.REFUSED,
        Topic.DANGER_REASON: not state.restrictions.danger,
        Topic.SERVICE_REASON: state.service in WORKING,
        Topic.BLOCK_REASON: not any(ask.request for ask in state.asks),
        Topic.BLOCK_NUMBER: not any(state.consents),
        Topic.ORDER_ZONE: state.forms.order is None,
        Topic.PAPER_NUMBER: not state.forms.paper_coming,
        Topic.PAPER_TRAIN: not state.forms.paper_coming,
        Topic.PAPER_CAUTION: not state.forms.paper_coming,
    }
    for topic in [topic for topic in end.records.notes if passed.get(topic)]:
        end.tell(topic, None)
