"""What each word of a gate means, under each authority. `movements` runs it; docs/generated/machines.md prints it."""

from enum import StrEnum, auto

from controller.interlocking.gates import Word


class Authority(StrEnum):
    """A row of the table. The first that is in force at a gate is taken."""

    MAY_LEAVE = auto()
    TICKET = auto()
    LEFT_BEHIND = auto()
    LEAVING = auto()
    PAST_HOME = auto()
    SHUNT = auto()
    OTHER = auto()
    WORK = auto()
    AWAITED = auto()
    HELD = auto()
    PROVED = auto()
    TRAIN_OUT = auto()
    DUE = auto()
    SIGNALLED = auto()
    GIVEN = auto()
    NONE = auto()


class Effect(StrEnum):
    NOTHING = "-"
    IMPOSSIBLE = "x"
    ENTRY = auto()
    RUNAWAY = auto()
    SUSPEND = auto()
    DOUBT = auto()
    OUT = auto()
    BACK = auto()
    STRAYED = auto()
    PROVE = auto()
    VOID = auto()
    STRANGER = auto()
    SPENT = auto()
    UNSURE = auto()
    FOREIGN = auto()


IN_FORCE = {
    Authority.MAY_LEAVE: "A driver here has the signal or the token, or may be too close to stop.",
    Authority.TICKET: "A driver here has a paper ticket that he has not used.",
    Authority.LEFT_BEHIND: "Our train is in at the far end, and our exit track is still occupied.",
    Authority.LEAVING: "Our train has entered, and is still on the exit track.",
    Authority.PAST_HOME: "The track drops at a block hut, where something may have come from the section behind.",
    Authority.SHUNT: "Our shunting order reaches the overlap, or we hold a block back. "
    "At a hut, either end's order counts.",
    Authority.OTHER: "Another end's train or shunt may leave over this shared track.",
    Authority.WORK: "An engineering block stands, or a block or a shunt covers a double line's exit.",
    Authority.AWAITED: "Another end's train may come in over this shared track.",
    Authority.HELD: "We hold Line Clear, with the signal at ON.",
    Authority.PROVED: "A train has been proved in, and the line is not yet closed.",
    Authority.TRAIN_OUT: "Our train is in the section.",
    Authority.DUE: "The neighbour's train is in the section.",
    Authority.SIGNALLED: "We have given Line Clear, and the sender has asked for its signal.",
    Authority.GIVEN: "We have given Line Clear.",
    Authority.NONE: "None of these.",
}
DOES = {
    Effect.NOTHING: "Nothing, though an occupied track still forbids what the rules say.",
    Effect.IMPOSSIBLE: "It cannot arise. If it did, it would suspend the section.",
    Effect.ENTRY: "The train has entered. The line cannot close until the exit track has cleared.",
    Effect.RUNAWAY: "Where trains leave, it suspends the section: at once, or when the stray timer runs out.",
    Effect.SUSPEND: "It suspends the section, in doubt.",
    Effect.DOUBT: "It leaves the section in doubt: the ticket's train may have gone unseen.",
    Effect.OUT: "A vehicle is out. That holds the line until any `came_in`, or `--seen section_clear`.",
    Effect.BACK: "The vehicle that was out is back, if the arrival track is occupied.",
    Effect.STRAYED: "`out` for the first vehicle on a double line, and otherwise `suspend`.",
    Effect.PROVE: "The train is proved in. What comes back from a paper ticket, or through a hut, is a `stranger`.",
    Effect.VOID: "On a double line the proof is dropped, and the vehicle is `out`. On a single line, `suspend`.",
    Effect.STRANGER: "Unless our shunt explains it, a station without a loop counts it as a train. "
    "A hut suspends its other section, unless that end explains it.",
    Effect.SPENT: "A `stranger`, and the Line Clear can only be cancelled.",
    Effect.UNSURE: "Our train may be back, which holds a station without a loop. "
    "After `--beyond-fss` it starts a time release, and then allows `pushed-back`.",
    Effect.FOREIGN: "The gate says nothing more until its outer track clears.",
}
_TABLE = """
             from_section  from_station  from_either  appeared  came_in   went_out  touched  unclear
may_leave    entry         entry         entry        entry     stranger  suspend   -        -
ticket       entry         entry         entry        entry     doubt     doubt     doubt    doubt
left_behind  x             x             x            x         suspend   suspend   suspend  suspend
leaving      x             x             x            x         unsure    -         unsure   unsure
past_home    runaway       runaway       runaway      runaway   x         x         x        x
shunt        -             -             -            -         stranger  out       -        back
other        foreign       foreign       foreign      foreign   -         -         -        -
work         -             -             -            -         stranger  -         -        -
awaited      -             runaway       -            -         -         strayed   -        -
held         runaway       runaway       runaway      runaway   stranger  suspend   -        -
proved       -             runaway       runaway      -         stranger  void      -        -
train_out    -             runaway       runaway      -         prove     suspend   -        unsure
due          -             runaway       -            -         prove     suspend   -        -
signalled    -             runaway       runaway      -         spent     suspend   -        -
given        -             runaway       runaway      -         stranger  suspend   -        -
none         -             runaway       runaway      -         stranger  strayed   -        -
"""
_WORDS, *_ROWS = map(str.split, _TABLE.strip().splitlines())
MOVEMENTS = {
    (Authority(row), Word(word)): Effect(cell)
    for row, *cells in _ROWS
    for word, cell in zip(_WORDS, cells, strict=True)
}
