"""What no controller could know from its inputs. `verify` and `soak` print it, as does docs/safety/safety.md.

A soak counts each vehicle that it excuses under one of these names.
"""

UNKNOWABLE = {
    "an operator's word": "Whether an operator is right that a train is complete, a shunt over, a section empty or "
    "a restriction lifted, in what he has seen, or in what he heard on the telephone.",
    "drivers": "Whether a driver will stop. One who has seen a signal off is taken to pass it within the time "
    "release or not at all, and whatever passes first is taken for his train.",
    "false contacts": "That a contact has closed falsely, or that false readings follow the order of a train. The "
    "last reading of a silent board stands for io_timeout.",
    "vouched for": "What happens behind a failed contact that an operator has vouched for on paper, until it "
    "proves its fact or, having been unknown, is read again.",
    "passed unread": "That a vehicle left the tracks while they were dark or unread, or where there are none.",
    "on a detector stuck at clear": "What is on a detector that is stuck at clear.",
    "quicker than stray_delay": "Whether a touch was a hand or a vehicle, if it is on the overlap alone, or is "
    "shorter than the end's stray_delay or occupied_delay.",
    "on the tracks with another": "That there are two vehicles on one end's tracks, if those never show clear "
    "between them.",
    "parted in the section": "That a train or a shunt has left a part in the section, unless an axle counter is wired.",
    "another came in for it": "Which vehicle has come in, or drawn back in. It is taken for all that went out. One "
    "that stands on the arrival track, draws wholly on to the overlap and returns looks like an arrival. Whatever "
    "leaves a station without a loop is taken for the train that it counts, and it counts none from a siding or a "
    "double line.",
    "between spots": "Where a vehicle is that stops or turns back on or between spot detectors, or is there during "
    "a gap in reading or as a train is announced or a shunt ends. On a double line, spots cannot tell one that "
    "rolls out from a shunt and a train.",
    "under an order or block": "Which way a vehicle left a single track. So a shunt over a double line's exit or at "
    "a hut, and the engineers under their block, are back when the operator says so.",
    "taken for another line's": "Which line a vehicle took from a shared track. It is taken for the movement that "
    "has authority there.",
    "unknown to an old copy": "What a lost or older database held and the neighbour had not yet heard, or cannot tell "
    "it while their section is suspended and their link is down. If both ends "
    "lose theirs before a reset, nothing remembers a train, a time release or a restriction.",
}
SENTENCES = tuple(f"No controller can know {what[0].lower()}{what[1:]}" for what in UNKNOWABLE.values())
