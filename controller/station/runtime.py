"""The interlocking's live state, with its timers, register entries and recording."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from functools import partial

from controller.interlocking.events import Cause, Command, Event, Fault, Heard, Timer
from controller.interlocking.notices import What
from controller.interlocking.routes import machine as routes
from controller.interlocking.routes.state import Throat
from controller.interlocking.routes.views import plans_of
from controller.interlocking.rule import Unmet
from controller.interlocking.sites import sites_of
from controller.interlocking.situation import driver_may_enter
from controller.interlocking.state import WORKING, EndState, StationState
from controller.interlocking.step import Outcome, refusals, restart, step
from controller.layout import identity, model
from controller.layout.differences import difference
from controller.link.notes import Topic
from controller.link.report import LAST_REQUEST
from controller.link.session import Link
from controller.records import Draft, Entry, Occasion, RecordedStep, StoredState
from controller.station import causes, entries, journeys, marks, recording, renaming, stored_state
from controller.station.chatter import Chatter
from controller.station.commits import CommitQueue
from controller.station.effects import Effect, Logged, Write
from controller.station.end_runtime import EndRuntime
from controller.station.inputs import Inputs
from controller.station.stored_state import StoredEnd, Vital
from controller.verbs import Verb

_NO_VERB = Verb("", {})
_RESETS = (What.RESET_ASKED, What.RESET_AGREED, What.RESET)
CONSENT_S = 120.0
POWER_GRACE_S = 1.0  # how long after a track drops its supply may take to say that it is off


class Runtime:
    """Every step of the interlocking goes through `apply`, and every register entry through `enter`."""

    def __init__(
        self,
        line: model.Line,
        station: model.StationConfig,
        remembered: StoredState,
        links: list[Link],
        entropy: Callable[[int], bytes],
        clock: Callable[[], datetime],
        now: float,
    ) -> None:
        self.line = line
        self.station = station
        self.now = now
        self.sites = sites_of(station)
        self.plans = plans_of(station)
        self.has_roads = any(plan.roads for plan in self.plans)
        self.effects: list[Effect] = []
        self.changed = True  # something may need writing or showing. A step or an entry says so by itself
        self._chatter: defaultdict[tuple[int, str], Chatter] = defaultdict(Chatter)
        self._names = list(station.ends)
        self._sites_as_json = recording.dump_sites(self.sites)
        self._lengths = {
            Timer.RELEASE: line.timing.time_release,
            Timer.CONSENT: CONSENT_S,
            Timer.STRAY: POWER_GRACE_S,
        }
        vital, distrust = _recall(remembered)
        found, unclaimed = renaming.find(line, station, list(vital.left_out))
        self.left_out = tuple(stored._replace(left_out=True) for stored in unclaimed)
        found = list(map(stored_state.at_its_site, self.sites, found))
        state = vital.state._replace(ends=tuple(stored.state for stored in found))
        vital = Vital(state, tuple(stored.records for stored in found), vital.request, self.left_out)
        self.live = vital.state
        self._stored_from = self.live, self.live.stored()
        # An older database must not hand out the request numbers that the newer one did.
        self._request: int = vital.request + int.from_bytes(entropy(2))
        self.commits = CommitQueue(remembered, vital, clock)
        self.entry_writer = entries.EntryWriter(entropy, self.commits.time)
        self.ends = [
            EndRuntime(
                index,
                config,
                self.sites[index],
                line.stations[config.neighbour].name,
                Inputs(config, station.station_class, simulated=station.simulated),
                links[index],
                vital.records[index],
            )
            for index, config in enumerate(station.ends.values())
        ]
        self._adopt(self.ends[0], None, restart(self.sites, self.live), _NO_VERB)
        for end, stored in zip(self.ends, found, strict=True):
            self._check_records(end, stored, distrust)
            if not station.simulated:  # what a rehearsal says of the wiring was never connected
                self._check_wiring(end)
        for stored in unclaimed:
            if not stored.left_out:
                reason = "It is no longer in the line file. Its records are kept."
                self.enter(None, Draft(stored.name, Occasion.END_LEFT_OUT, red=True, reason=reason))

    def _check_records(self, end: EndRuntime, stored: StoredEnd, distrust: str | None) -> None:
        if end.records.neighbour != end.config.neighbour:
            end.records = end.records._replace(neighbour=end.config.neighbour)
        if stored.name != end.name:
            reason = f"It takes over the records of {stored.name}."
            self.enter(
                end, Draft(end.name, Occasion.END_RENAMED, True, reason=reason, details={"was": stored.name})
            )
        if stored.left_out:
            distrust = "The station has run without this section."
        definition = end.config.section.definition.hex()
        if end.records.definition not in ("", definition):
            old = end.records.definition
            part = difference(self.line, end.config.section, lambda each: each.hex() == old, "it was")
            distrust = f"The section's definition in the line file has changed. {part}"
        has_records = not distrust and end.records.definition == definition
        if self.has_roads:
            end.throat = routes.restarted(
                Throat(end.records.route, end.records.road), has_records=has_records
            )
            end.held_until = self.now + self.line.timing.time_release
        end.records = end.records._replace(route=end.throat.route, road=end.throat.road)
        if not has_records:
            end.records = end.records._replace(definition=definition)
            self.fault(end, Cause.NO_MEMORY, distrust)

    def _check_wiring(self, end: EndRuntime) -> None:
        old, new = end.records.wiring, identity.vital_wiring(self.line, end.config)
        end.records = end.records._replace(wiring=new)
        if old is not None and (changes := identity.wiring_changes(old, new)):
            reason = f"{'; '.join(changes)}."
            self.enter(end, Draft(end.name, Occasion.WIRING_CHANGED, red=True, reason=reason))
            if self.state(end).service in WORKING:  # otherwise it keeps the cause that it has
                self.fault(end, Cause.REWIRED, reason)

    def simulated_neighbour(self, end: EndRuntime) -> str | None:
        """The warning, if real relays here follow a neighbour whose tracks are not real."""
        if self.station.simulated or Topic.SIMULATED not in end.far_notes:
            return None
        return f"{end.far_name} is simulated, and this end is wired: no real track proves its Line Clear."

    def note_change(self) -> None:
        self.changed = True

    def caught_up(self) -> None:
        self.changed = False

    def state(self, end: EndRuntime) -> EndState:
        return self.live.ends[end.index]

    def unmet(self, end: EndRuntime, command: Command) -> tuple[Unmet, ...]:
        return refusals(self.sites, self.live, end.index, command)

    def request_number(self) -> int:
        self._request = self._request % LAST_REQUEST + 1
        return self._request

    def fault(self, end: EndRuntime, cause: Cause, detail: str | None = None) -> None:
        """Suspends, and records the cause even where the section is out of use already."""
        was_working = self.state(end).service in WORKING
        self.apply(end, Fault(cause), reason=detail)
        if not was_working:
            reason = self.entry_writer.explain_suspension(end, cause, detail)
            self.enter(end, Draft(end.name, What.SUSPENDED, red=True, reason=reason))

    def apply(
        self, end: EndRuntime, event: Event, verb: Verb = _NO_VERB, reason: str | None = None
    ) -> tuple[Outcome, list[Entry]]:
        outcome = step(self.sites, self.live, end.index, event)
        return outcome, self._adopt(end, event, outcome, verb.having({"reason": reason}) if reason else verb)

    def _adopt(self, end: EndRuntime, event: Event | None, outcome: Outcome, verb: Verb) -> list[Entry]:
        before, self.live = self.live, outcome.state
        if before == self.live and not (outcome.notices or outcome.unmet):
            return []
        self.changed = True
        self._record(end, before, event, outcome)
        written = []
        for notice in outcome.notices:
            at = self.ends[notice.end]
            if notice.start:
                at.timers[notice.start] = self.now + self._length(at, notice.start)
            # A driver who had authority already may have gone since the last reading.
            if notice.what is What.SIGNAL_OFF and driver_may_enter(at.site, before.ends[at.index]):
                at.signal_needs_reading_from = self.now
            cause = causes.behind(notice, self.line, self.sites, self.live, at)
            told = verb.having({"reason": cause}) if cause else verb
            if draft := self.entry_writer.write_up(at, notice, before.ends[at.index], self.state(at), told):
                journeys.follow(self.ends, self.live, at, draft, self.commits.time())
                if notice.what in _RESETS and (warning := self.simulated_neighbour(at)):
                    draft.details["warning"] = warning
                written.append(self.enter(at, draft))
        if self.state(end).forms.paper_left and not before.ends[end.index].forms.paper_left:
            train = end.kept.paper_going
            written.append(self.enter(end, Draft(end.name, Occasion.TRAIN_LEFT_ON_ITS_TICKET, True, train)))
        if outcome.notices or isinstance(event, Heard):
            entries.tidy(end, self.state(end))
        return written

    def _length(self, end: EndRuntime, timer: Timer) -> float:
        if timer is Timer.STRAY and end.config.stray_delay:
            return end.config.stray_delay + end.config.clear_delay  # a track is seen to clear that much later
        return self._lengths[timer]

    def _record(self, end: EndRuntime, before: StationState, event: Event | None, outcome: Outcome) -> None:
        """Chatter that leads to nothing is left out, since it would push every other step out of the recording."""
        moved = recording.idle_changes(before, end.index, event, outcome)
        folded = [self._chatter[end.index, name].change(self.now, self.commits.last_id) for name in moved]
        if not (folded and all(folded)):
            self.commits.record(self.now, partial(self._recorded_step, end, before, event, outcome))
        elif any(self._chatter[end.index, name].folded == 1 for name in moved):
            summary = (
                f"{', '.join(moved)} chatters: steps that change nothing else are left out until it is still"
            )
            self.commits.record(self.now, lambda time: RecordedStep(time, end.name, summary, ""))

    def _recorded_step(
        self, end: EndRuntime, before: StationState, event: Event | None, outcome: Outcome, time: str
    ) -> RecordedStep:
        taken = before, end.index, event, outcome
        summary = recording.summary(*taken, fitted=end.inputs.raw.keys() - end.config.assumed)
        return RecordedStep(time, end.name, summary, recording.dump(self._sites_as_json, *taken))

    def enter(self, end: EndRuntime | None, draft: Draft) -> Entry:
        entry = self.commits.enter(draft)
        self.changed = True
        if end:
            end.written_up = True
            if entry.details.get("form") == "T/806":
                end.order_form = entry
            elif entry.details.get("form") == "authority":
                end.authority = entry
        fields = {
            "neighbour": entry.neighbour,
            "train": entry.train,
            "reason": entry.reason,
            "entry": entry.id,
        }
        self.log(
            entry.event,
            {key: value for key, value in fields.items() if value},
            warning=entry.event == What.SUSPENDED,
        )
        return entry

    def log(self, event: str, fields: dict[str, object], *, warning: bool = False) -> None:
        self.effects.append(Logged(event, fields, warning))

    @property
    def unwritten(self) -> bool:
        """Something that must be stored is neither on disk nor on its way."""
        begun = self.commits.begun
        return (
            bool(self.commits.entries)
            or self._stored() != begun.state
            # Forgetting a mark that has been acknowledged is not worth a write.
            or any(
                s.records is not p and s.records._replace(marks=p.marks) != p
                for s, p in zip(self.ends, begun.records, strict=True)
            )
        )

    def _stored(self) -> StationState:
        if self._stored_from[0] is not self.live:
            self._stored_from = self.live, self.live.stored()
        return self._stored_from[1]

    def write(self) -> None:
        commits = self.commits
        if commits.busy:
            if commit := commits.retry(self.now):
                self.effects.append(Write(commit))
        elif self.now >= commits.deadline or self.unwritten:
            stored = self._stored()
            for end, state, last in zip(self.ends, stored.ends, commits.begun.state.ends, strict=True):
                if end.written_up or state != last:
                    end.records = marks.marked(end.records, commits.last_hash, (self._request, state.noted))
                    end.written_up = False
            vital = Vital(stored, tuple(end.records for end in self.ends), self._request, self.left_out)
            self.effects.append(Write(commits.begin(self.now, vital, stored_state.dump(vital, self._names))))


def _recall(remembered: StoredState) -> tuple[Vital, str | None]:
    """Every stored end is in `left_out`, until the line file claims it."""
    distrust = remembered.distrust
    if remembered.vital is not None:
        try:
            return stored_state.load(remembered.vital, []), distrust
        except ValueError as error:
            distrust = f"The stored state cannot be read: {error}."
    return Vital(StationState(()), (), 0), distrust
