"""Everything that a careless operator may try at one end, and how each control is put back afterwards."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.proof.soak.by_the_book import REASON, TRAIN
from controller.proof.soak.ground import Ground
from controller.verbs import AGREEMENTS, GRAMMAR, ZONES, seen_by

_AT_REST = {"key": 1, "lever": 0, "switch": 0}  # which of a control's positions


class RandomVerb(NamedTuple):
    words: str
    undone_by: str = ""


_PLAIN = (
    *("accept", "signal-off", "signal-on", "departed", "arrived", "pushed-back", "danger-removed"),
    *("block-back", "block-forward", "unblock", "line-block", "line-block-removed", "shunt-done"),
    *("caution", "why", "status", "io", "correct 1 --text soak", "daylight day", "points --road 1"),
    *(f"{verb} {REASON}" for verb in ("refuse", "cancel", "danger", "suspend", "reset")),
    *(f"{verb} {TRAIN}" for verb in ("offer", "paper-give", "paper-arrived", "paper-take --pn 7")),
    f"paper-lifted {REASON}",
    *(
        f"{verb} --seen {fact}"
        for verb in ("accept", "shunt-done", "unblock", "agree")
        for fact in seen_by(verb)
    ),
    *(f"offer {TRAIN} {kind}" for kind in ("--kind material", "--kind trolley", f"--beyond-fss {REASON}")),
    *(f"agree {what}" for what in ("", *AGREEMENTS)),
    *(
        f"shunt --to {zone} {more}"
        for zone in ZONES
        for more in ("", "--in-charge Guard", "--in-charge Guard --moves out --towards-points")
    ),
    "shunt --to fss --in-charge Guard --train-at-stand",
)
# A verb that is not named above is tried too, with a reason if it takes one.
_OTHERS = [
    f"{name} {REASON}" if {"reason", "reason!"} & set(row.options) else name
    for name, row in GRAMMAR.items()
    if row.arguments in ((), ("n",)) and not (row.movement or name == "events")
    if all(words.split()[0] != name for words in _PLAIN)
]


def random_verbs(ground: Ground) -> list[list[RandomVerb]]:
    """Grouped by verb, so that a verb with many forms is no likelier than another."""
    groups: dict[str, list[RandomVerb]] = {}
    outlooks = (RandomVerb("weather fog", "weather clear"), RandomVerb("daylight night", "daylight day"))
    of_the_roads = (
        RandomVerb(f"{verb} --road {road}")
        for verb in ("home-off", "signal-off", "points")
        for road in ground.end.roads
    )
    for verb in (
        *map(RandomVerb, (*_PLAIN, *_OTHERS)),
        *outlooks,
        *of_the_roads,
        *_on_the_instrument(ground),
    ):
        groups.setdefault(verb.words.split()[0], []).append(verb)
    return list(groups.values())


def _on_the_instrument(ground: Ground) -> Iterator[RandomVerb]:
    station = ground.host.station
    controls = station.controls(ground.end.name) if station else []
    codes = ["-".join(map(str, code.beats)) for code in ground.end.section.bell_codes if code.roles]
    yield from (RandomVerb(f"bell {code}") for code in ("1", *codes))
    for control in controls:
        if control.kind in _AT_REST:
            rest = control.positions[_AT_REST[control.kind]]
            yield from (
                RandomVerb(f"turn {control.name} {to}", f"turn {control.name} {rest}")
                for to in control.positions
            )
    # At an end without detectors, a button or a code may be the operator's word that a train has gone or come.
    if ground.by_word:
        return
    for code in codes:
        yield from (RandomVerb(f"tap {code}"), RandomVerb(f"tap {code} --hold", "release"))
    for control in controls:
        if control.kind == "handle":
            yield from (RandomVerb(f"turn handle {position}") for position in control.positions)
        elif control.kind == "button":
            buttons = f"{control.together_with or ''} {control.name}"
            yield from (RandomVerb(f"press {buttons}"), RandomVerb(f"hold {buttons}", "release"))
