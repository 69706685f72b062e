"""What a run that passes has checked, and what it took for granted."""

from enum import StrEnum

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
RUNS_AGAIN = "trains run again after the faults heal"
NO_CRASH = "no station ever crashes"


class Excuse(StrEnum):
    """Why no station can be expected to know of a vehicle."""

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


UNKNOWABLE = {
    Excuse.UNREAD: "A vehicle is not seen to go if it leaves the outer track while that has no detector or is not "
    "being read, unless it was first read there, clear of the inner track, for long enough to be stored.",
    Excuse.STUCK: "A detector that is stuck at clear hides whatever is on that end's tracks.",
    Excuse.TOGETHER: "Two vehicles, or a vehicle and a false reading, look like one if the tracks do not show clear "
    "between them. One that is still on the exit track when the train is reported in is found.",
    Excuse.PARTED: "Only an axle counter shows a part that a train or a shunt leaves in the section.",
    Excuse.MISTAKEN: "Something that comes in unannounced, or two things on an end's tracks together, may be taken "
    "for the arrival of whatever is in the section.",
    Excuse.BRIEF: "Where an end has a stray_delay, a vehicle that is gone within it is taken for a hand.",
    Excuse.SPOTS: "Spot detectors lose a vehicle that is on or between them during a gap in reading, or when a train "
    "or a shunt is announced. After something has touched only one, or turned back, they cannot tell a direction "
    "until a train has gone right over. On a double line they show nothing going out the wrong way.",
    Excuse.AT_WORK: "Under a shunting order or a block, what comes in may have gathered up all that was out. Under a "
    "line block, at a hut and over a double line's exit, what goes out is taken to be at work.",
    Excuse.JUNCTION: "No input says which way a junction's points lie, so a vehicle on a shared track is taken for "
    "the movement that another line has authority to make there.",
    Excuse.OLD_COPY: "An old copy of a database knows nothing of a vehicle that went out without authority.",
}
ASSUMPTIONS = (
    "Operators tell the truth about what they are asked: that a section is empty, a train in, a shunt over, "
    "a fact seen, or a restriction lifted.",
    "A driver who has seen a signal off passes it within the time release, or not at all. Whatever passes first "
    "while he may is his train.",
    "No contact closes falsely, except a track detector.",
    "A station believes the last reading of a board that has fallen silent, for io_timeout.",
    "A contact for which an operator has vouched on paper says nothing more until it has proved its fact again.",
    "Nobody shunts behind a departing train that has not really gone, whatever a failed detector shows.",
    "The two ends of a section do not both lose their databases before it has worked again.",
    "A station that loses its database stops the shunts inside it, and calls back its other forms "
    "before anyone says that the section is empty.",
    "Nobody shunts on an old copy of a database until the link is up.",
    *UNKNOWABLE.values(),
)
