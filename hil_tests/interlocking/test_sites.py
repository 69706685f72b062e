"""The facts that the rules take from the line file."""

from itertools import product

import pytest

from controller.interlocking.rule import RULES
from controller.interlocking.sites import SHARED_OR_C, has_one_line, sites_of
from controller.interlocking.state import Site
from controller.layout.model import (
    Channel,
    Detectors,
    EndConfig,
    Instruction,
    SectionConfig,
    Signalling,
    StationClass,
    StationConfig,
)

PLAIN = Site(StationClass.B, two_aspect=False, single=False)
SPECIAL = frozenset({Instruction.SHUNT_BEHIND_TRAIN})


def built(*, single=False, instrument="sge", end=None, station_class=StationClass.B, **station):
    facing = EndConfig(
        "ALP", "BEL", "BEL", "ALP", SectionConfig(("ALP", "BEL"), single, instrument), **end or {}
    )
    return StationConfig(
        "ALP", "Alipur", station_class, ends={"BEL": facing}, **{"simulated": False} | station
    )


@pytest.mark.parametrize(
    ("station", "facts"),
    [
        (built(), {}),
        (built(single=True, can_cross=False), {"single": True, "can_cross": False}),
        (built(signalling=Signalling.TWO_ASPECT), {"two_aspect": True}),
        (built(signalling=Signalling.MODIFIED_LOWER_QUADRANT), {}),
        (built(end={"detectors": Detectors.SPOT}), {"detectors": Detectors.SPOT}),
        (built(end={"special_instructions": SPECIAL}), {"instructions": SPECIAL}),
        (built(end={"boards": {"slb"}}), {"has_shunting_limit": True}),
        (built(end={"signals": {"advanced-starter"}}), {"has_shunting_limit": True}),
        (built(end={"inputs": {"detectors_ok": ()}}), {"watches_power": True}),
        (built(simulated=True), {"watches_power": True}),
        (built(simulated=True, end={"inputs": {"home_on": (Channel("board", "1"),)}}), {}),
        (built(instrument="token"), {"has_starter": False}),
        (built(instrument="token", end={"signals": {"starter"}}), {}),
        (built(instrument="token", end={"signals": {"advanced-starter"}}), {"has_shunting_limit": True}),
        (built(instrument="token", station_class=StationClass.C), {"station_class": StationClass.C}),
        (built(end={"stray_delay": 0.3}), {"has_stray_delay": True}),
        (built(end={"far_can_cross": False}), {"far_can_cross": False}),
        (built(end={"shared_inward": {"a"}}), {"shared_inward": {"a"}}),
        (built(end={"shared_outward": {"a"}}), {"shared_outward": {"a"}}),
        (built(end={"shared_overlap": {"a"}}), {"shared_overlap": {"a"}}),
        (built(end={"arrival_track": {"a"}}), {"arrival_track": {"a"}}),
        (built(instrument="push-button"), {"answers_without_key": True}),
        (built(instrument="axle-counter"), {"answers_without_key": True}),
    ],
)
def test_a_site_has_the_facts_of_its_end(station, facts):
    assert sites_of(station) == (PLAIN._replace(**facts),)


def test_no_citation_depends_on_its_position_in_a_rule():
    flags = ("two_aspect", "single", "can_cross", "far_can_cross", "has_starter", "answers_without_key")
    every_site = [
        Site(StationClass(letter), shared_inward=frozenset(shared), **dict(zip(flags, values, strict=True)))
        for letter, shared, *values in product("ABC", ("", "a"), *[(False, True)] * len(flags))
    ]
    for rule in RULES:
        covered = [{site for site in every_site if each.at.covers(site)} for each in rule.citations]
        assert all(covered), rule.name
        assert sum(map(len, covered)) == len(set().union(*covered)), rule.name


def test_a_hut_has_a_track_in_common_with_the_next_section_without_being_told():
    hut, junction = PLAIN._replace(station_class=StationClass.C), PLAIN._replace(shared_outward={"a"})
    assert [SHARED_OR_C.covers(site) for site in (hut, junction, PLAIN)] == [True, True, False]


def test_a_station_without_a_loop_has_one_line_only_between_its_single_ends():
    no_loop = PLAIN._replace(single=True, can_cross=False)
    assert [has_one_line(no_loop, other) for other in (no_loop, PLAIN)] == [True, False]
