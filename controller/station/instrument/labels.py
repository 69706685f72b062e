"""What each verb's button is called, on the card and everywhere else on the panel."""

_LABELS = {
    "offer": "Offer a train",
    "accept": "Give Line Clear",
    "departed": "The train has gone",
    "arrived": "The train is in",
    "cancel": "Cancel the train",
    "pushed-back": "The train is back",
    "suspend": "Suspend the section",
    "danger-removed": "Remove the danger",
    "shunt-done": "The shunt is over",
    "unblock": "Lift the block",
    "line-block-removed": "Lift the line block",
    "reset": "Ask for a reset",
    "paper-give": "Receive by paper",
    "paper-take": "Send by paper",
    "paper-arrived": "Record the arrival",
    "paper-lifted": "Lifted by telephone",
    "correct": "Correct an entry",
    "depart": "A train leaves",
    "arrive": "A train comes in",
}


def label(verb: str) -> str:
    name, _, road = verb.partition(" --road=")
    return _LABELS.get(name, name.replace("-", " ").capitalize()) + f" for {road}" * bool(road)
