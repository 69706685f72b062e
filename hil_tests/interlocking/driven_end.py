"""One end of a section on the test bench: work it, and see what it enters in the register and what changes."""

from controller.interlocking import outputs
from controller.interlocking.events import Command, Elapsed, Heard, Sensed
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    NO_ASKS,
    NO_CONSENTS,
    Ask,
    Coming,
    Going,
    Service,
    StationState,
)
from controller.interlocking.step import restart, step
from hil_tests.interlocking.flat_end import FlatEnd
from hil_tests.interlocking.sites import B_DOUBLE, CLEAR, NORMAL, QUIET

TRAIN, OTHER, NEW = 7, 8, 9  # numbers: the train's, some other request's, and the one that a command is given
RELEASE = "time release started"
FAR_RELEASE = "timer started for the neighbour's release"
LEVELS = {"-": True, "#": False, "?": None}
COMES_IN, GOES_OUT = "#- ## -# --", "-# ## #- --"
SUSPENSION = ("out of use", "suspended")

# What the neighbour shows once it has caught up with each state.
_RECEIVER = {Going.OFFERED: Coming.ASKED, Going.SENT: Coming.COMING, Going.RETURNED: Coming.RETURN_ASKED}
_SENDER = {
    **dict.fromkeys((Coming.ASKED, Coming.REFUSED), Going.OFFERED),
    **dict.fromkeys((Coming.CANCEL_ASKED, Coming.CANCEL_AGREED), Going.CANCELLING),
    **dict.fromkeys((Coming.COMING, Coming.ARRIVED), Going.SENT),
    **dict.fromkeys((Coming.RETURN_ASKED, Coming.RETURN_AGREED), Going.RETURNED),
    Coming.GRANTED: Going.HELD,
}


def sending(going, **fields):
    peer = QUIET._replace(coming=_RECEIVER.get(going, Coming.GRANTED), coming_request=TRAIN)
    claim = OTHER if going is Going.CLEARING else 0
    return NORMAL.but(going=going, going_request=TRAIN, claim=claim, peer=peer).but(**fields)


def receiving(coming, **fields):
    peer = QUIET._replace(going=_SENDER[coming], going_request=TRAIN)
    return NORMAL.but(coming=coming, coming_request=TRAIN, peer=peer).but(**fields)


def suspended(end=NORMAL, **fields):
    """The same end, with both it and its neighbour out of use."""
    peer = QUIET._replace(service=Service.SUSPENDED)
    doubt = end.going in LINE_CLEAR_HELD or end.coming in GRANT_STANDING
    return end.but(service=Service.SUSPENDED, peer=peer, doubt=doubt).but(**fields)


def ordered(zone, end=NORMAL):
    return end.but(order=zone, order_issued=True)


def reading(**contacts):
    return CLEAR._replace(**contacts)


def asks(kind, request=OTHER, *, stands=False):
    return (*NO_ASKS[:kind], Ask(request, stands), *NO_ASKS[kind + 1 :])


def consents(kind, request=OTHER):
    return (*NO_CONSENTS[:kind], request, *NO_CONSENTS[kind + 1 :])


def told(live, durable=None, site=B_DOUBLE):
    """The report of an end, with `durable` on its disk."""
    return outputs.report((site,), StationState((live,)), StationState((durable or live,)), 0)


def did(*entries, **changes):
    """The notices of one step in order, and every remembered field that it changed."""
    return list(entries), changes


NOTHING = did()


class DrivenEnd:
    """`beyond` is the station's other end, where it has one."""

    def __init__(self, end=NORMAL, site=B_DOUBLE, *, beyond=None, beyond_site=None, fog=False):
        ends = (end,) if beyond is None else (end, beyond)
        self.sites = (site, beyond_site or site)[: len(ends)]
        self.live = StationState(ends, fog=fog)

    @property
    def end(self):
        return FlatEnd(*self.live.ends[0])

    @property
    def causes(self):
        return [notice.cause for notice in self.outcome.notices if notice.cause and notice.end == 0]

    @property
    def timers(self):
        return [notice.start for notice in self.outcome.notices if notice.start]

    def does(self, act, **details):
        done = self.takes(Command(act, NEW, **details))
        assert not self.outcome.unmet, [unmet.rule.name for unmet in self.outcome.unmet]
        return done

    def hears(self, **changes):
        return self.takes(Heard((self.end.peer or QUIET)._replace(**changes)))

    def loses_link(self):
        return self.takes(Heard(None))

    def reads(self, **changes):
        return self.takes(Sensed(self.end.contacts._replace(**changes)))

    def sees(self, readings):
        """Each word is the overlap and then the arrival track: `-` clear, `#` occupied, `?` unknown."""
        entries = []
        for overlap, arrival in readings.split():
            tracks = {"overlap_clear": LEVELS[overlap], "arrival_clear": LEVELS[arrival]}
            if self.sites[0].single:
                tracks["exit_clear"] = LEVELS[overlap]
            entries += self.reads(**tracks)[0]
        return entries

    def waits_for(self, timer):
        return self.takes(Elapsed(timer))

    def takes(self, event):
        return self._adopt(step(self.sites, self.live, 0, event))

    def restarts(self):
        self.live = self.live.stored()
        return self._adopt(restart(self.sites, self.live))

    def _adopt(self, outcome):
        before, self.live, self.outcome = self.end, outcome.state, outcome
        changes = self.end.changes_since(before)
        for name in ("peer", "contacts", "gate", "exit_gate"):
            changes.pop(name, None)
        return did(*(notice.what for notice in outcome.notices), **changes)
