"""Forms pass into people's hands once they are on disk, and are taken back as soon as the operator says so."""

from controller.interlocking.state import Zone
from controller.proof.soak.ground import Yard
from controller.proof.soak.traffic import Traffic

_ORDER, _GIVEN, _TICKET = "shunting order issued", "paper line clear given", "paper line clear ticket issued"


class Papers:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._being_written: dict[tuple[Yard, str], int] = {}  # the number of each form's entry

    def entered_in_register(self, yard: Yard, event: str, number: int) -> None:
        far = yard.far
        if event in (_ORDER, _GIVEN, _TICKET):
            self._being_written[yard, event] = number
        match event:
            case "paper line clear ticket issued":
                yard.phoned = False
            case "shunting order asked":
                # The rules allow a shunt in front of a train only on the word that it is at a stand.
                yard.before_standing_train = yard.says_train_at_stand
            case "shunting order cancelled":
                self._being_written.pop((yard, _ORDER), None)
                yard.order = None
            case "train arrived during suspension":  # whatever was not used is taken back
                self._being_written.pop((yard, _GIVEN), None)
                far.phoned = False
                self._take_back_ticket(far)
            case "train out of section during suspension":
                self._take_back_ticket(yard)
            case "reset":
                yard.phoned = False

    def stored(self, yard: Yard, event: str, number: int, zone: object) -> None:
        if self._being_written.get((yard, event)) != number:
            return
        del self._being_written[yard, event]
        if event == _ORDER:
            yard.order = Zone(str(zone))
            self._traffic.call_shunter(yard)
        elif event == _GIVEN:
            yard.far.phoned = True
        else:
            yard.ticket = True
            self._traffic.call_driver(yard)

    def _take_back_ticket(self, yard: Yard) -> None:
        self._being_written.pop((yard, _TICKET), None)
        yard.ticket = False
