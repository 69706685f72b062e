"""What a run that passes has checked, and what it took for granted."""

TWO_MOVEMENTS = "never two movements in a section"
SIGNAL = "no signal off without Line Clear"
STAYS_BACK = "a signal that was put back stays back"
LINE_CLOSED = "no Line Closed with a train inside"
OBSTRUCTION = "no obstruction where the rules forbid one"
HEAD_ON = "never two trains towards a station that cannot cross them"
CONDITIONS = "the conditions of GR 8.02 to 8.04 hold on the ground when Line Clear is given"
RESTRICTION = "Danger, a refusal and a block stand until lifted, and stop trains"
OVERRUN = "a train that passes a signal at ON holds the line"
ONE_TOKEN = "never two tokens out"
TIME_RELEASE = "a time release lasts its time"
NO_FALSE_ALARM = "no suspension where nothing failed"
RELAY = "a vital relay that disobeys suspends the section"
SILENCE = "a link or a board that has fallen silent is not believed"
RUNS_AGAIN = "trains run again after the faults heal"
NO_CRASH = "no station ever crashes"

ASSUMPTIONS = (
    "Operators tell the truth about what they are asked: that a section is empty, a train in, a shunt over, "
    "a fact seen, or a restriction lifted.",
    "A driver who has seen a signal off passes it within the time release, or not at all.",
    "An occupied track never reads clear for as long as clear_delay, and no other contact closes falsely.",
    "No second train follows the first past a signal within io_timeout of its board falling silent.",
    "An arrival track does not fall falsely once the overlap has fallen with a train on its way.",
    "Nobody shunts behind a departing train that has not really gone, whatever a failed detector shows.",
    "A signal is passed at ON only over detectors that are working and read clear, "
    "at a station that keeps its power and its disk for two seconds more.",
    "Where an end has a stray_delay, a vehicle that passes its signal at ON is still detected when that delay "
    "is up, and the station keeps its power and its disk for that much longer.",
    "No signal is passed at ON while that end's own shunting order, block or ticket lets a vehicle past it.",
    "No signal at a junction is passed at ON while another line has authority to leave over the same exit track.",
    "The two ends of a section do not both lose their databases before it has worked again.",
    "A station that loses its database stops the shunts inside it, and calls back its other forms "
    "before anyone says that the section is empty.",
    "An old copy of a database is not put back around a signal passed at ON, "
    "and nobody shunts on such a copy until the link is up.",
)
