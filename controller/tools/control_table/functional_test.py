"""Writes the scenarios that test one end against its control table.

Three runs go through normal working: a train in, a train out, and the shunts with a reset. Each stops at a few
stages. Every break is rehearsed at every stage, and each condition is given the one that shows it most nearly alone.
A break that can be mended is written into its run, and any other gets a file of its own.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from controller.interlocking.events import Act
from controller.interlocking.routes.state import RouteAct
from controller.interlocking.rules.closing import no_time_release
from controller.interlocking.rules.failure import neighbour_waits_for_no_driver, no_driver_can_still_enter
from controller.interlocking.state import Zone
from controller.layout.model import Detectors
from controller.tools.control_table import sharing, unattended
from controller.tools.control_table.breaks import (
    NOTHING,
    Break,
    before_an_offer,
    block,
    breaks,
    cut_link,
    dropped,
    line_clear,
    offered,
    shunt,
)
from controller.tools.control_table.rehearsal import Rehearsal
from controller.tools.control_table.table import Condition, Contact, EndTable, Function

_TIMED = (no_time_release, no_driver_can_still_enter, neighbour_waits_for_no_driver)

MARGIN_S = 3.0  # the release is timed to within this, either way
_SHORTEST_TIMED_S = 4 * MARGIN_S
_BLOCKS = {Zone.REAR: "block-back", Zone.SECTION: "block-back", Zone.ADVANCE: "block-forward"}


class Stage(NamedTuple):
    run: str
    at: Rehearsal
    breaks: list[Break]


class Trial(NamedTuple):
    stage: Stage
    broken: Break
    is_mended: bool
    shows: list[tuple[Function, Condition]]


class FunctionalTest:
    def __init__(self, start: Rehearsal, table: EndTable) -> None:
        self._start, self._table, self._end = start, table, table.end
        self._far = start.line.far_end(table.end)
        self._functions = [each for each in table.functions if each.verb and isinstance(each.act, Act)]
        self._zones = [Zone(each.verb.split()[-1]) for each in self._functions if each.act is Act.SHUNT]
        self._breaks = list(breaks(start, self._end, self._zones))
        self._stages: list[Stage] = []
        runs = {
            "train-in": self._train_in(),
            "train-out": self._train_out(),
            "shunts-and-reset": self._shunts(),
        }
        trials = self._trials()
        self.files = dict(self._with_trials(runs, trials))  # the rows of each, by its name
        self.files |= {
            name: r.rows
            for name, r in (*self._put_back(), *self._time_release(), *self._contacts(), *self._roads())
        }
        shown = [each for trial in trials for each in trial.shows]
        wanted = [(function, each) for function in self._functions for each in function.conditions]
        self.broken = len(shown)
        self.unbroken = [each for each in wanted if each not in shown]

    def _stage(self, run: str, r: Rehearsal, *more: Break, is_plain: bool = False) -> Rehearsal:
        self._stages.append(Stage(run, r, [*([NOTHING] if is_plain else self._breaks), *more]))
        return r

    def _enter(self, r: Rehearsal, *, outward: bool) -> Rehearsal:
        sender, receiver = (self._end, self._far) if outward else (self._far, self._end)
        r = r.give(sender, "signal-off").expect(sender, "lss_off", 1).move(sender, "depart")
        r = r.give(sender, "departed") if sender.detectors is Detectors.NONE else r
        return r.expect(sender, "lss_off", 0).expect(receiver, "coming", "train-on-line")

    def _train_in(self) -> Rehearsal:
        end, run = self._end, "train-in"
        is_unasked = unattended.accepts_by_itself(self._start.line.stations[end.station], end)
        early = [before_an_offer(each, self._far) for each in self._breaks if each.contact and is_unasked]
        r = offered(self._stage(run, self._start, *early), self._far)
        r = r if is_unasked else self._stage(run, r)
        r = self._stage(run, r.give(end, "accept").expect(self._far, "going", "line-clear"))
        coming_in = [dropped(end, name) for name in r.workable(end) if name == "overlap_clear"]
        r = self._stage(run, self._enter(r, outward=False), *coming_in, is_plain=True)
        r = self._stage(run, r.move(end, "arrive"))
        return r.give(end, "arrived").expect(self._far, "going", "closed")

    def _train_out(self) -> Rehearsal:
        end, far, run = self._end, self._far, "train-out"
        more = [
            dropped(far, name)._replace(name=f"{far.station} {name}", contact=None)
            for name in self._start.workable(far)
            if name != "lss_on"
        ]
        more.append(Break("danger removed", lambda r: r.give(far, "danger").give(far, "danger-removed")))
        if self._start.line.timing.time_release >= _SHORTEST_TIMED_S:
            more.append(Break("time-release", lambda r: r.give(end, "cancel").give(end, "suspend")))
        r = self._stage(run, line_clear(self._start, end), *more)
        r = self._stage(run, self._enter(r, outward=True), is_plain=True)
        return r.move(far, "arrive").give(far, "arrived").expect(end, "going", "closed")

    def _shunts(self) -> Rehearsal:
        end, far, run, r = self._end, self._far, "shunts-and-reset", self._start
        for zone in self._zones:
            blocked = block(end, far, _BLOCKS[zone]) if zone in _BLOCKS else NOTHING
            r = blocked.make(r) if blocked is NOTHING else self._stage(run, blocked.make(r))
            r = r.give(end, shunt(zone)).give(end, "shunt-done")
            r = r if blocked is NOTHING else r.give(end, "unblock")
        paper = Break("paper train", lambda r: r.give(end, "paper-give --train 1"))
        r = self._stage(run, r.give(end, "suspend"), paper)
        return r.give(end, "reset").give(far, "agree reset").expect(end, "going", "closed")

    def _trials(self) -> list[Trial]:
        best: dict[tuple[str, str], tuple[tuple[int, ...], Trial, Function, Condition]] = {}
        trials = []
        for stage in self._stages:
            due = [f.name for f in self._functions if not stage.at.unmet(self._end, _asking(f, NOTHING))]
            for broken in stage.breaks:
                r = broken.make(stage.at)
                if r.went_wrong:
                    continue
                trial = Trial(stage, broken, bool(broken.mend and broken.mend(r).stands_as(stage.at)), [])
                trials.append(trial)
                for function in self._functions:
                    unmet = {
                        each.rule: each.citation.number
                        for each in r.unmet(self._end, _asking(function, broken))
                    }
                    for each in function.conditions:
                        if each.rule in unmet and _may_show(broken, each):
                            key = function.name, each.rule.name
                            cost = _cost(trial, each, list(unmet.values()), function.name in due)
                            if key not in best or cost < best[key][0]:
                                best[key] = cost, trial, function, each
        for _, trial, function, each in best.values():
            trial.shows.append((function, each))
        return [trial for trial in trials if trial.shows]

    def _with_trials(
        self, runs: dict[str, Rehearsal], trials: list[Trial]
    ) -> Iterator[tuple[str, tuple[str, ...]]]:
        rows = {name: list(r.rows) for name, r in runs.items()}
        for trial in reversed(trials):  # so that an insertion moves no earlier stage
            stage, broken = trial.stage, trial.broken
            r = broken.make(stage.at.write("", f"# Refusals: {broken.name}"))
            for function, each in trial.shows:
                r = r.refused(self._end, _asking(function, broken), each.number, each.text)
            at = len(stage.at.rows)
            if trial.is_mended and broken.mend:
                rows[stage.run][at:at] = (*broken.mend(r).rows[at:], "")
            else:
                words = re.sub(r"\W+", "-", broken.name)
                rows[f"refusals-{self._stages.index(stage) + 1}-{words}"] = list(r.rows)
        return ((name, tuple(each)) for name, each in rows.items())

    def _put_back(self) -> Iterator[tuple[str, Rehearsal]]:
        end, start = self._end, self._start
        function = next(each for each in self._table.functions if each.act is Act.KEEP_SIGNAL_OFF)
        contacts = [
            c for each in function.conditions for c in each.contacts if c.name in start.workable(c.end)
        ]
        powers = [Contact(each, "detectors_ok") for each in (end, self._far) if "detectors_ok" in each.inputs]
        drops = [
            dropped(*each)._replace(name=f"{each.end.station} {each.name}") for each in (*contacts, *powers)
        ]

        def cleared(r: Rehearsal) -> Rehearsal:
            return r.give(end, "signal-off").expect(end, "lss_off", 1)

        def stays_back(r: Rehearsal, drop: Break) -> Rehearsal:
            r = drop.make(r.write("", f"# Goes back and stays back: {drop.name}")).expect(end, "lss_off", 0)
            return (drop.mend(r) if drop.mend else r).expect(end, "lss_off", 0)

        first = run = cleared(line_clear(start, end))
        for drop in (*drops, *cut_link(start.line, end)):
            again = cleared(stays_back(run, drop))
            if again.went_wrong or drop.contact == "detectors_ok":
                yield f"put-back-{drop.name.replace(' ', '-')}", stays_back(first, drop)
            else:
                run = again
        yield "put-back", run.give(end, "signal-on").expect(end, "lss_off", 0)

    def _time_release(self) -> Iterator[tuple[str, Rehearsal]]:
        end, seconds = self._end, self._start.line.timing.time_release
        r = line_clear(self._start, end).give(end, "signal-off").expect(end, "lss_off", 1)
        if seconds >= _SHORTEST_TIMED_S:
            r = r.write("", f"# The release of {seconds:g} s, to within {MARGIN_S:g} s", "pace 0s")
            r = r.give(end, "cancel").write(f"wait {MARGIN_S:g}s").expect(end, "lss_off", 0)
            r = r.give(self._far, "agree cancel").write(f"wait {seconds - 2 * MARGIN_S:.3f}s")
            r = r.expect(end, "going", "cancelling").write(f"wait {2 * MARGIN_S:g}s")
        else:
            r = r.give(end, "cancel").give(self._far, "agree cancel").write(f"wait {seconds:.3f}s")
        yield "time-release", r.expect(end, "going", "closed")

    def _roads(self) -> Iterator[tuple[str, Rehearsal]]:
        """A train comes in on each road, and goes back. Each signal is first put back by the road's own contacts."""
        end, far = self._end, self._far

        def put_back(r: Rehearsal, relay: str, name: str) -> Rehearsal:
            r = r.write("", f"# Goes back and stays back: {name}").set(end, name, False).expect(end, relay, 0)
            return r.set(end, name, True).expect(end, relay, 0)

        def home_off(r: Rehearsal, road: str) -> Rehearsal:
            return (
                r.give_on_roads(end, RouteAct.HOME_OFF, road)
                .expect(end, "home_off", 1)
                .expect(end, "distant_off", 0)
            )

        def starter_off(r: Rehearsal, road: str) -> Rehearsal:
            r = r.give(end, f"signal-off --road {road}")
            for each in end.roads:
                r = r.expect(end, f"{each}_starter_off", int(each == road))
            return r

        for road in (road for road in end.roads if road in (end.assumed_road, *end.detected_roads)):
            points = [f"{road}_set"] * (road in end.detected_roads)
            r = self._start.give_on_roads(end, RouteAct.POINTS, road)
            r = home_off(self._enter(line_clear(r, far), outward=False), road)
            for name in (f"{road}_clear", *points):
                r = home_off(put_back(r, "home_off", name), road)
            r = r.move(end, "arrive").expect(end, "home_off", 0).expect(end, f"{road}_clear", 0)
            r = starter_off(line_clear(r.give(end, "arrived"), end), road)
            for name in points:
                r = starter_off(put_back(r, f"{road}_starter_off", name), road)
            r = r.move(end, "depart").expect(end, "going", "train-on-line").expect(end, f"{road}_clear", 1)
            yield f"road-{road}", r

    def _contacts(self) -> Iterator[tuple[str, Rehearsal]]:
        """Each wired contact moves, and no other on its devices moves with it."""
        line = self._start.line
        wired = sharing.wired(line)
        r = self._start
        for contact in (each for each in wired if each.end is self._end):
            devices = {wire.device for wire in contact.end.inputs[contact.name]}
            partners = sharing.moves_with(line, contact)
            r = r.write("", f"# {contact.name} alone, on {', '.join(contact.channels)}")
            r = r.set(*contact, False).expect(*contact, 0)
            if contact.name != "detectors_ok":  # it makes the tracks unknown, and their own turns will tell
                r = r.write("pace 0s")
                for other in wired:
                    if other in partners:
                        r = r.write(f"# It is shared with {other.end.station} {other.end.name} {other.name}.")
                    elif other != contact and devices & {
                        wire.device for wire in other.end.inputs[other.name]
                    }:
                        r = r.expect(*other, 1)
                r = r.write("pace 2s")
            r = r.set(*contact, True).expect(*contact, 1)
        if r.rows:
            yield "contacts", r


def _asking(function: Function, broken: Break) -> str:
    return (
        f"shunt --to {function.verb.split()[-1]} {broken.order}"
        if function.act is Act.SHUNT
        else function.act
    )


def _may_show(broken: Break, condition: Condition) -> bool:
    """A rehearsal has no clock, so only the break that starts a time release knows that it is running."""
    return condition.rule.holds not in _TIMED or broken.name == "time-release"


def _cost(trial: Trial, condition: Condition, cited: list[str], was_allowed: bool) -> tuple[int, ...]:
    """A step names a rule by its number, so it is worst if another unmet rule would pass for this one."""
    alike = sum(number.startswith(condition.number) for number in cited)
    is_its_contact = trial.broken.contact in [each.name for each in condition.contacts]
    if condition.contacts:
        return not is_its_contact, not was_allowed, alike, len(cited), not trial.is_mended
    return alike, not trial.is_mended, len(cited), trial.broken is not NOTHING
