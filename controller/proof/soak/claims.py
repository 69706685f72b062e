"""What a run that passes has checked, and what it took for granted."""

from enum import StrEnum

from controller.proof import unknowable

TWO_MOVEMENTS = "never two movements in a section"
SIGNAL = "no signal off without Line Clear"
STAYS_BACK = "a signal that was put back stays back"
LINE_CLOSED = "no Line Closed with a train inside"
OBSTRUCTION = "no obstruction where the rules forbid one"
HEAD_ON = "never two trains towards a station that cannot cross them"
CONDITIONS = "the conditions of GR 8.02 to 8.04 hold on the ground when Line Clear is given"
RESTRICTION = "Danger, a refusal and a block stand until lifted, and stop trains"
OVERRUN = "a vehicle that goes out without authority holds the line"
WITHDRAWN = "a Line Clear or ticket is withdrawn once it is shown to be unsafe"
ONE_TOKEN = "never two tokens out"
TIME_RELEASE = "a time release lasts its time"
NO_FALSE_ALARM = "no suspension where nothing failed"
RELAY = "a vital relay that disobeys suspends the section"
SILENCE = "a link or a board that has fallen silent is not believed"
ONE_MOVEMENT = "never two movements on a road or a throat"
POINTS = "no points move under or before a train"
DISTANT = "a Distant is off only for a clear run through"
RUNS_AGAIN = "trains run again after the faults heal"
NO_CRASH = "no station ever crashes"


class Excuse(StrEnum):
    """Why no station can be expected to know of a vehicle. Each is a name in `unknowable`."""

    UNREAD = "passed unread"
    STUCK = "on a detector stuck at clear"
    TOGETHER = "on the tracks with another"
    PARTED = "parted in the section"
    MISTAKEN = "another came in for it"
    BRIEF = "quicker than stray_delay"
    SPOTS = "between spots"
    AT_WORK = "under an order or block"
    JUNCTION = "taken for another line's"
    OLD_COPY = "unknown to an old copy"


ASSUMPTIONS = (
    *unknowable.SENTENCES,
    "Nobody shunts behind a departing train that has not really gone, whatever a failed detector shows.",
    "A station that loses its database stops the shunts inside it, and calls back its other forms "
    "before anyone says that the section is empty.",
    "Nobody shunts on an old copy of a database until the link is up.",
    "At a station with roads, whoever has no signal moves at sight. A train that stands on a road hides what else "
    "moves there, and for a time release an old copy of a database is not blamed for the points or signals.",
)
