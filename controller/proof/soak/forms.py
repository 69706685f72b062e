"""Forms and tokens pass into people's hands once they are on disk, and are taken back when the operator says so."""

from controller.interlocking.notices import What
from controller.interlocking.state import OUTSIDE_STATION, Zone
from controller.proof.soak.ground import Ground
from controller.proof.soak.traffic import Traffic
from controller.records import Entry, Occasion

_ORDER, _GIVEN = What.SHUNTING_ORDER_ISSUED, What.PAPER_LINE_CLEAR_GIVEN
_TICKET, _TOKEN = What.PAPER_LINE_CLEAR_TICKET_ISSUED, Occasion.TOKEN_DRAWN
_HANDED_OVER = (_ORDER, _GIVEN, _TICKET, _TOKEN)
_UNBLOCKED = "block removed"  # back or forward
# What lets a vehicle past the Last Stop Signal while it is at ON, by the entries that begin and end it.
_LETS_PAST: dict[str, str] = {
    What.SHUNTING_ORDER_ASKED: What.SHUNTING_ORDER_CANCELLED,
    What.BLOCKED_BEHIND_TRAIN: _UNBLOCKED,
    What.BLOCK_BACK_OBTAINED: _UNBLOCKED,
    What.BLOCK_FORWARD_OBTAINED: _UNBLOCKED,
    What.LINE_BLOCK_OBTAINED: What.LINE_BLOCK_REMOVED,
    What.BLOCK_BACK_RECALLED_BY_NEIGHBOUR: _UNBLOCKED,
    What.BLOCK_FORWARD_RECALLED_BY_NEIGHBOUR: _UNBLOCKED,
    What.LINE_BLOCK_RECALLED_BY_NEIGHBOUR: What.LINE_BLOCK_REMOVED,
}
_ENDS_AUTHORITY = (
    What.TRAIN_ENTERED_SECTION,
    What.LINE_CLEAR_CANCELLED,
    What.LINE_CLEAR_HELD_NO_LONGER,
    Occasion.TRAIN_LEFT_ON_ITS_TICKET,
    What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION,
    What.RESET,
)


class IssuedForms:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._being_written: dict[tuple[Ground, str], int] = {}  # the number of each form's entry

    def entered_in_register(self, ground: Ground, event: str, number: int) -> None:
        far = ground.far
        if event in _HANDED_OVER:
            self._being_written[ground, event] = number
        if event in _LETS_PAST:
            ground.lets_past[_LETS_PAST[event]] = number
        if event in (What.LINE_CLEAR_OBTAINED, _TICKET):
            ground.unused_authority = number
        match event:
            case What.PAPER_LINE_CLEAR_GIVEN:
                far.phoned_at = ground.host.clock.now
            case What.PAPER_LINE_CLEAR_TICKET_ISSUED:
                ground.phoned = 0
            case What.SHUNTING_ORDER_ASKED:
                # The rules allow a shunt in front of a train only on the word that it is at a stand.
                ground.before_standing_train = ground.says_train_at_stand
            case What.SHUNTING_ORDER_CANCELLED:
                self._being_written.pop((ground, _ORDER), None)
                ground.order = None
            case What.TRAIN_ARRIVED_DURING_SUSPENSION:  # whatever was not used is taken back
                self._being_written.pop((ground, _GIVEN), None)
                far.phoned = 0
                self._take_back_ticket(far)
            case What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION:
                self._take_back_ticket(ground)
            case Occasion.TOKEN_PUT_IN | What.TRAIN_ARRIVED | What.TRAIN_PUSHED_BACK:
                self._take_back_token(ground)
            case What.RESET:
                ground.phoned = 0

    def stored(self, ground: Ground, entry: Entry) -> None:
        event, number = entry.event, entry.id
        ended = _UNBLOCKED if event in (What.BLOCK_BACK_REMOVED, What.BLOCK_FORWARD_REMOVED) else event
        if ground.lets_past.get(ended, number) < number:
            del ground.lets_past[ended]
        if event in _ENDS_AUTHORITY and ground.unused_authority < number:
            ground.unused_authority = 0
        if self._being_written.get((ground, event)) != number:
            return
        del self._being_written[ground, event]
        if event == _ORDER:
            ground.order = Zone(str(entry.details["zone"]))
            self._traffic.call_shunter(ground)
        elif event == _GIVEN:
            ground.far.phoned = entry.private_number or 0
        elif event == _TOKEN and ground.site.single:  # on a double line the signal is the authority
            ground.token = ground.token_is_here = True
            ground.came_in = False
            self._traffic.call_driver(ground)
        elif event == _TICKET:
            ground.ticket = True
            self._traffic.call_driver(ground)

    def power_lost(self, ground: Ground, *, with_database: bool) -> None:
        for event in _HANDED_OVER:
            self._being_written.pop((ground, event), None)
        if with_database:
            if ground.order not in OUTSIDE_STATION:
                ground.order = None
            ground.has_forgotten_forms = any(
                (ground.order, ground.ticket, ground.phoned, ground.far.phoned, ground.token)
            )

    def call_back_forgotten_forms(self, ground: Ground) -> None:
        if not (ground.shunt_out or (ground.token and ground.going.vehicles)):
            if ground.token:
                self._take_back_token(ground)
            ground.order, ground.ticket, ground.has_forgotten_forms = None, False, False
            ground.phoned = ground.far.phoned = 0

    def _take_back_token(self, ground: Ground) -> None:
        for each in ground.section.grounds:
            self._being_written.pop((each, _TOKEN), None)
            each.token = each.token_is_here = False

    def _take_back_ticket(self, ground: Ground) -> None:
        self._being_written.pop((ground, _TICKET), None)
        ground.ticket = False
