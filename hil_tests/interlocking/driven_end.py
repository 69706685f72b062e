"""One end of a section on the test bench: work it, and see what it enters in the register and what changes."""

from controller.interlocking.events import Command, Elapsed, Heard, Sensed
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    NO_ASKS,
    NO_CONSENTS,
    WORKING,
    Ask,
    Coming,
    EndState,
    Going,
    Service,
    StationState,
)
from controller.interlocking.step import restart, step
from hil_tests.interlocking.sites import B_DOUBLE, CLEAR, NORMAL, QUIET

TRAIN, OTHER, NEW = 7, 8, 9  # tickets: the train's, some other request's, and the one that a command is given
RELEASE = "time release started"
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
    return NORMAL._replace(going=going, going_request=TRAIN, claim=claim, peer=peer)._replace(**fields)


def receiving(coming, **fields):
    peer = QUIET._replace(going=_SENDER[coming], going_request=TRAIN)
    return NORMAL._replace(coming=coming, coming_request=TRAIN, peer=peer)._replace(**fields)


def suspended(end=NORMAL, **fields):
    """The same end, with both it and its neighbour out of use."""
    peer = QUIET._replace(service=Service.SUSPENDED, lists_blocks=True)
    doubt = end.going in LINE_CLEAR_HELD or end.coming in GRANT_STANDING
    return end._replace(service=Service.SUSPENDED, peer=peer, doubt=doubt)._replace(**fields)


def ordered(zone, end=NORMAL):
    return end._replace(order=zone, order_issued=True)


def reading(**contacts):
    return CLEAR._replace(**contacts)


def asks(kind, ticket=OTHER, *, stands=False):
    return (*NO_ASKS[:kind], Ask(ticket, stands), *NO_ASKS[kind + 1 :])


def consents(kind, ticket=OTHER):
    return (*NO_CONSENTS[:kind], ticket, *NO_CONSENTS[kind + 1 :])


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
        return self.live.ends[0]

    @property
    def causes(self):
        return [notice.cause for notice in self.outcome.notices if notice.cause]

    @property
    def timers(self):
        return [notice.start for notice in self.outcome.notices if notice.start]

    def does(self, act, **details):
        done = self.takes(Command(act, NEW, **details))
        assert not self.outcome.unmet, [unmet.rule.name for unmet in self.outcome.unmet]
        return done

    def hears(self, **changes):
        """The neighbour is of today, unless it is out of use with `lists_blocks=False`."""
        if "service" in changes:
            changes.setdefault("lists_blocks", changes["service"] not in WORKING)
        return self.takes(Heard((self.end.peer or QUIET)._replace(**changes)))

    def loses_link(self):
        return self.takes(Heard(None))

    def reads(self, **changes):
        return self.takes(Sensed(self.end.contacts._replace(**changes)))

    def waits_for(self, timer):
        return self.takes(Elapsed(timer))

    def takes(self, event):
        return self._adopt(step(self.sites, self.live, 0, event))

    def restarts(self):
        self.live = self.live.stored()
        return self._adopt(restart(self.sites, self.live))

    def _adopt(self, outcome):
        before, self.live, self.outcome = self.end, outcome.state, outcome
        changes = {
            name: now
            for name, was, now in zip(EndState._fields, before, self.end, strict=True)
            if was != now and name not in ("peer", "contacts", "fouled", "heading_out")
        }
        return did(*(notice.what for notice in outcome.notices), **changes)
