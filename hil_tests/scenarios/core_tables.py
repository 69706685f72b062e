"""The gate, movement and locking tables as docs/generated/machines.md prints them. Every cell comes from the code."""

from controller.interlocking import gates, locking
from controller.interlocking.gates import Gate, Word
from controller.interlocking.locking import Use
from controller.interlocking.movement_table import DOES, IN_FORCE, MOVEMENTS, Authority, Effect
from hil_tests.scenarios.markdown import link, table
from hil_tests.scenarios.witness import ROOT

STATES = {
    Gate.CLEAR: "Both tracks are clear.",
    Gate.INNER: "A vehicle from the station is on the inner track.",
    Gate.STOOD: "A vehicle is at rest on the inner track, so what reaches the outer may be it or another.",
    Gate.INWARD: "A vehicle from the section is on the outer track.",
    Gate.INWARD_BOTH: "It is on both tracks.",
    Gate.INWARD_BACK: "It was on both, and has drawn back off the inner.",
    Gate.OUTWARD_BOTH: "Both tracks are occupied, by a vehicle that was not seen to come from the section.",
    Gate.OUTWARD: "A vehicle from the station is on the outer track alone.",
    Gate.EITHER_BOTH: "The outer track has dropped beside a vehicle at rest on the inner.",
    Gate.EITHER: "After that, the outer track alone is occupied.",
    Gate.EITHER_IN: "After that, both are occupied again.",
    Gate.HEADING: "Spots: the inner was touched from the station, and has cleared.",
    Gate.BETWEEN: "Spots: both are clear, and the outer was touched last.",
    Gate.PASSED: "Spots: a vehicle has come in past both.",
    Gate.LINGERS: "Spots: a vehicle from the station was on both, and is now on the inner alone.",
    Gate.UNREAD: "Nothing is known, as after a gap in reading.",
    Gate.LOST: "The outer track was occupied, by a movement that can prove nothing.",
    Gate.FOUND: "A vehicle is on the outer track. It has gone out if that clears and the inner is not touched.",
    Gate.FOREIGN: "The outer track is occupied by a movement of another end of this station.",
}
WORDS = {
    Word.FROM_SECTION: "The outer track has dropped, under a vehicle from the section.",
    Word.FROM_STATION: "It has dropped, under a vehicle from the station.",
    Word.FROM_EITHER: "It has dropped, and the vehicle may be from either side.",
    Word.APPEARED: "It is occupied, and the vehicle was not seen to come.",
    Word.CAME_IN: "A vehicle from the section has passed into the station. That does not say that it is complete.",
    Word.WENT_OUT: "A vehicle has passed into the section.",
    Word.TOUCHED: "The outer track has cleared, and the inner was not reached.",
    Word.UNCLEAR: "The outer track has cleared, and nothing says which way.",
}
USES = {
    Use.DUE: "Line Clear is given for a train to come in over the track.",
    Use.LEAVING: "A train may leave over it, or is leaving.",
    Use.RETURNING: "A train that left on a single line may push back over it.",
    Use.SHUNT: "A shunting order reaches it.",
    Use.LENT: "Under a block, the next station or the engineers may come right up to the signal.",
    Use.UNKNOWN: "The section is in doubt, so a train may come in; or the end may have forgotten a block.",
}
_TWO_TRACKS, _ONE_TRACK = ("Neither", "Inner", "Outer", "Both"), ("Clear", "Occupied")


def source(module):
    return link(f"{module}.py", ROOT / "controller" / "interlocking" / f"{module}.py")


def _key(headings, names, meanings):
    return table(headings, ([f"`{name}`", meanings[name]] for name in names))


def _gate(cells_of, columns):
    def cell(state, after, word):
        return f"`{after}` **{word}**" if word else "-" if after is state else f"`{after}`"

    rows = ([f"`{state}`", *(cell(state, *each) for each in cells)] for state, cells in cells_of.items())
    return table(["State", *columns], rows)


def _gates():
    return [
        "## Gates",
        "A gate reads two tracks: the *outer*, which is the overlap, and the *inner*, which is the arrival track.\n"
        "It runs whether or not the section is in use, and knows nothing of who may move. A row is the gate's\n"
        "state, and a column is what is now occupied. A cell is the next state, with the **word** that the gate\n"
        f"says. A dash is no change. The tables are in {source('gates')}.",
        _key(["Word", "Says"], Word, WORDS),
        _key(["State", "Means"], Gate, STATES),
        "### Track circuits",
        _gate(gates.TRACK_CIRCUITS, _TWO_TRACKS),
        "### Spot detectors",
        "A short vehicle leaves one spot before it reaches the next. On a double line a shunt may touch the inner\n"
        "spot ahead of a train, so `went_out` is read there as `unclear`.",
        _gate(gates.SPOTS, _TWO_TRACKS),
        "### A gap in reading",
        "When a track cannot be read, or the station restarts, a gate keeps only this:",
        table(
            ["State", "Becomes", "While our train is leaving"],
            _after_a_gap(),
        ),
        "While only the inner track is unread, the outer is read alone. If a train is in the section, it may be\n"
        "that train coming in, so `went_out` is then read as `unclear`.",
        _gate(gates.OUTER_ALONE, _ONE_TRACK),
        "### When a train becomes due",
        "The handshake can only make a gate forget. A movement that is under way when a train enters the section\n"
        "proves nothing, so an arrival counts only for the train that was awaited as it began.",
        "### The exit of a double line",
        "It has one track, and all that comes on to it is taken to be leaving.",
        _gate(gates.EXIT_TRACK, _ONE_TRACK),
    ]


def _after_a_gap():
    alike = {}
    for gate in Gate:
        kept = tuple(f"`{gates.after_gap(gate, is_leaving)}`" for is_leaving in (False, True))
        alike.setdefault(kept, []).append(f"`{gate}`")
    return [[", ".join(states), *kept] for kept, states in alike.items()]


def _movements():
    rows = ([f"`{row}`", *(MOVEMENTS[row, word] for word in Word)] for row in Authority)
    return [
        "## Movements",
        "A column is a gate's word. A row is the authority at that gate, and the first that is in force is taken.\n"
        "A double line has a gate at its overlap and another at its exit. Only the exit uses the rows for our own\n"
        "trains, and its track's clearing counts only in `ticket`, `left_behind` and `leaving`.\n"
        f"The table is in {source('movement_table')}.",
        table(["Authority", *Word], rows),
        _key(["Authority", "In force when"], Authority, IN_FORCE),
        _key(["Cell", "Does"], Effect, DOES),
    ]


def _locking():
    parts = [
        "## Locking",
        "Two ends of a station share a track when the line file gives them the same channel. At a block hut they\n"
        "always do, since the overlap of one section is the exit track of the next. A row is the use that one end\n"
        f"wants of that track, and a column is the use that another end has. The tables are in {source('locking')}.",
        _key(["Use", "Means"], Use, USES),
    ]
    for title, refused_by in (
        ("At a junction of double lines", locking.AT_A_JUNCTION),
        ("At a junction of single lines", locking.AT_A_SINGLE_LINE_JUNCTION),
        ("At a block hut", locking.AT_A_HUT),
    ):
        rows = (
            [f"`{wanted}`", *("refused" if use in uses else "-" for use in Use)]
            for wanted, uses in refused_by.items()
        )
        parts += [f"### {title}", table(["Wanted", *Use], rows)]
    return parts


def parts():
    return [*_gates(), *_movements(), *_locking()]
