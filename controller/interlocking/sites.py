"""The few facts that the rules take from the line file, and the kinds of place that they tell apart."""

from collections.abc import Callable
from typing import NamedTuple

from controller.interlocking.state import Site
from controller.layout import model
from controller.layout.instruments import facts_of


class Place(NamedTuple):
    """A kind of end. docs/generated/rules.md prints its words."""

    words: str
    covers: Callable[[Site], bool]

    def __and__(self, other: "Place") -> "Place":
        first, second = self.covers, other.covers
        return Place(f"{self.words}, {other.words}", lambda site: first(site) and second(site))

    def but_not(self, other: "Place") -> "Place":
        return self & Place(f"but not ({other.words})", lambda site: not other.covers(site))


ANYWHERE = Place("any end", lambda site: True)
SINGLE = Place("single line", lambda site: site.single)
DOUBLE = Place("double line", lambda site: not site.single)
CLASS_A = Place("class A", lambda site: site.station_class is model.StationClass.A)
CLASS_B = Place("class B", lambda site: site.station_class is model.StationClass.B)
CLASS_C = Place("class C", lambda site: site.station_class is model.StationClass.C)
A_OR_B = Place("class A or B", lambda site: site.station_class is not model.StationClass.C)
A_OR_C = Place("class A or C", lambda site: site.station_class is not model.StationClass.B)
B_OR_C = Place("class B or C", lambda site: site.station_class is not model.StationClass.A)
TWO_ASPECT = Place("two-aspect signals", lambda site: site.two_aspect)
OTHER_ASPECTS = Place("multiple-aspect or modified lower quadrant signals", lambda site: not site.two_aspect)
NO_LOOP = Place("cannot cross trains", lambda site: not site.can_cross)
NO_LOOP_NEXT = Place("the next station cannot cross trains", lambda site: not site.far_can_cross)
NO_STARTER = Place("no Last Stop Signal", lambda site: not site.has_starter)
KEY_TO_ANSWER = Place("the instrument needs the key to answer", lambda site: not site.answers_without_key)
SHARED_TRACK = Place("shares a track", lambda site: bool(site.shared_inward or site.shared_outward))
SHARED_OR_C = Place(
    "class C, or shares a track", lambda site: SHARED_TRACK.covers(site) or CLASS_C.covers(site)
)

A_SINGLE, A_DOUBLE = CLASS_A & SINGLE, CLASS_A & DOUBLE
B_SINGLE, B_DOUBLE = CLASS_B & SINGLE, CLASS_B & DOUBLE
C_SINGLE = CLASS_C & SINGLE
CANNOT_CROSS = A_OR_B & SINGLE & NO_LOOP
JUNCTION = A_OR_B & SHARED_TRACK
SHARED_LINE_OR_TRACK = Place(
    "class A or C, a single line without a loop, or a junction's shared track",
    lambda site: A_OR_C.covers(site) or holds_one_train(site) or JUNCTION.covers(site),
)


def holds_one_train(site: Site) -> bool:
    return site.single and (not site.can_cross or CLASS_C.covers(site))


def has_one_line(site: Site, other: Site) -> bool:
    """Trains from these two ends of a station would be received on the same line."""
    if CLASS_A.covers(site):
        return site.single or other.single
    return other.single and holds_one_train(site)


def share_a_junction(site: Site, other: Site) -> bool:
    ours, theirs = (each.shared_inward | each.shared_outward for each in (site, other))
    return JUNCTION.covers(site) and not ours.isdisjoint(theirs)


def part_inside_the_overlap(site: Site, other: Site) -> bool:
    """Two ends of a junction have one overlap and an arrival track each, so each sees only half of a movement."""
    is_shared = not site.shared_overlap.isdisjoint(other.shared_overlap)
    return is_shared and site.arrival_track != other.arrival_track and not CLASS_C.covers(site)


def shared_ways_out(site: Site) -> frozenset[str]:
    """A vehicle that leaves the station over one of these tracks may be in this end's section.

    A hut's overlap lies in the next section.
    """
    return site.shared_outward if CLASS_C.covers(site) else site.shared_outward | site.shared_overlap


def site_of(station: model.StationConfig, end: model.EndConfig) -> Site:
    return Site(
        station_class=station.station_class,
        two_aspect=station.signalling is model.Signalling.TWO_ASPECT,
        single=end.section.single,
        detectors=end.detectors,
        can_cross=station.can_cross,
        has_shunting_limit="slb" in end.boards or "advanced-starter" in end.signals,
        instructions=end.special_instructions,
        # Where nothing is wired, an end can be given the input at any moment.
        watches_power="detectors_ok" in end.inputs or (station.simulated and not station.devices),
        answers_without_key=facts_of(end.section.instrument).answers_without_key,
        has_starter=_has_last_stop_signal(station, end),
        far_can_cross=end.far_can_cross,
        shared_inward=end.shared_inward,
        shared_outward=end.shared_outward,
        has_stray_delay=end.stray_delay > 0,
        shared_overlap=end.shared_overlap,
        arrival_track=end.arrival_track,
    )


def _has_last_stop_signal(station: model.StationConfig, end: model.EndConfig) -> bool:
    """Only token working may go without one. At class C it is the Home."""
    return (
        not facts_of(end.section.instrument).issues_token
        or station.station_class is model.StationClass.C
        or not end.signals.isdisjoint({"starter", "advanced-starter"})
    )


def sites_of(station: model.StationConfig) -> tuple[Site, ...]:
    return tuple(site_of(station, end) for end in station.ends.values())
