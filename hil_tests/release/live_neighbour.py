"""A daemon of today beside one of the first release, over TCP. It needs git's history: `make compatibility`."""

import pytest

from controller.layout.load import check_line
from hil_tests.release.releases import FIRST
from hil_tests.rigs.daemons import Daemons, linked, write_line


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return FIRST.unpack(tmp_path_factory.mktemp("release"))


def test_every_example_of_the_release_passes_check(release):
    examples = sorted((release["cwd"] / "config").glob("*.toml"))
    assert len(examples) > 20
    assert [str(error) for path in examples for error in check_line(path).errors] == []


@pytest.mark.parametrize("example", ["double-line.toml", "single-line.toml"])
def test_the_two_work_a_section_together(release, tmp_path, example):
    with Daemons(write_line(tmp_path, linked(example))) as daemons:
        daemons.start("ALP")
        daemons.start("BEL", **release)
        assert "holds" not in daemons.end("BEL", "ALP"), "BEL must be running the release"
        daemons.bring_into_use()
        for near, far, number in (("ALP", "BEL", 1), ("BEL", "ALP", 2)):
            daemons.pass_train(near, far)

            daemons.do(near, f"danger {far} --reason flood")
            daemons.expect(far, near, danger=True)
            assert not daemons.at(far, f"offer {near}")["ok"]
            daemons.do(near, f"danger-removed {far}")
            daemons.expect(far, near, danger=False)

            daemons.do(near, f"suspend {far} --reason fault")
            daemons.expect(far, near, going="suspended")
            seen = {"ALP": "--seen section_clear", "BEL": ""}
            given = daemons.do(far, f"paper-give {near} --train {number} {seen[far]}")["private_number"]
            ticket = daemons.do(near, f"paper-take {far} --train {number} --pn {given} {seen[near]}")
            assert ("earlier release" in ticket.get("note", "")) == (near == "ALP")
            daemons.do(far, f"paper-arrived {near}")
            daemons.do(near, f"paper-arrived {far}")
            daemons.bring_into_use(near, far)

        daemons.clear_signal("ALP", "BEL")
        daemons.depart("ALP", "BEL")
        daemons.stop("BEL")
        daemons.start("BEL")
        daemons.expect("BEL", "ALP", link="up", coming="train-on-line")
        daemons.arrive("ALP", "BEL")
        daemons.pass_train("BEL", "ALP")


def refused(daemons, code, verb):
    return [each["rule"] for each in daemons.at(code, verb)["refusals"]]


@pytest.mark.parametrize("signalled", [False, True], ids=["runaway", "entry"])
def test_what_the_release_does_not_report_is_guarded_here(release, tmp_path, signalled):
    with Daemons(write_line(tmp_path, linked("double-line.toml"))) as daemons:
        daemons.start("ALP")
        daemons.start("BEL", **release)
        daemons.bring_into_use()
        if signalled:
            daemons.clear_signal("BEL", "ALP")
            daemons.depart("BEL", "ALP")
            daemons.do("BEL", "suspend ALP --reason flicker")
        else:
            daemons.do("BEL", "depart ALP")
        daemons.expect("ALP", "BEL", coming="suspended")
        assert "doubt" in refused(daemons, "ALP", "paper-give BEL --train 1")
        if signalled:
            assert refused(daemons, "ALP", "reset BEL --reason empty") == ["time-release"]


def test_the_release_takes_a_train_that_has_a_destination(release, tmp_path):
    with Daemons(write_line(tmp_path, linked("double-line.toml"))) as daemons:
        daemons.start("ALP")
        daemons.start("BEL", **release)
        daemons.bring_into_use()
        daemons.clear_signal(train="7 --for BEL")
        daemons.expect("ALP", "BEL", going_for="BEL")
        daemons.expect("BEL", "ALP", coming_train="7")
        daemons.depart()
        daemons.arrive()
