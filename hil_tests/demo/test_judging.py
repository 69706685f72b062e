"""The judges of the demo and of the endurance run can fail."""

import asyncio
import time
from random import Random

import pytest

from controller import shipped
from controller.demo.railway import built, causes, in_background, until
from controller.demo.recovery import Recovery
from controller.demo.traffic import DemoTraffic, DemoViolation
from controller.layout.load import load_line
from controller.layout.overrides import for_demo
from hil_tests.benchmarks import endurance
from hil_tests.rigs.faulty_cable import FaultyCable


def test_a_train_that_is_signalled_into_an_occupied_section_is_a_violation():
    """The stations cannot know of a train that has been put on the line by hand."""

    async def run():
        line = for_demo(load_line(shipped.examples() / "single-line.toml"))
        with built(line, lambda *_: None, lambda: FaultyCable(Random(1))) as railway:
            traffic = DemoTraffic(railway, 600)
            async with in_background(
                *railway.watchers(), traffic.drive(), Recovery(railway, traffic).patrol()
            ):
                await until(lambda: railway.is_closed)
                near, far = railway.both_ends(railway.sections[0])
                traffic.model.put_in_section("unknown", far, time.monotonic())
                await traffic.finished(traffic.add(near))

    with pytest.raises(ExceptionGroup) as raised:
        asyncio.run(run())
    assert [type(cause) for cause in causes(raised.value)] == [DemoViolation]


def run_beside_the_robots(path, play):
    async def run():
        with built(for_demo(load_line(path)), lambda *_: None) as railway:
            recovery = Recovery(railway, DemoTraffic(railway, 0))
            async with in_background(*railway.watchers(), recovery.patrol()), asyncio.timeout(60):
                await until(lambda: railway.is_closed)
                await play(railway, *railway.both_ends(railway.sections[0]))

    asyncio.run(run())


def test_the_demos_daemons_read_the_channel_map(tmp_path):
    text = (shipped.examples() / "spot-detectors.toml").read_text()
    (tmp_path / "line.toml").write_text(text.replace('"!rack:5"', '"!rack:4"'))

    async def play(railway, near, far):
        await railway.shunt_wagon(far, onto=True)
        rows = (await railway.stations["BEL"].ask(["io"]))["channels"]
        read = {row["name"]: (row["raw"], row["value"]) for row in rows}
        assert read["overlap_clear"] == read["arrival_clear"] == (True, False)

    run_beside_the_robots(tmp_path / "line.toml", play)


def test_a_token_that_a_visitor_leaves_out_does_not_stop_the_robots_for_good():
    async def play(railway, near, far):
        station = railway.stations[near.station]
        station.robot = None
        assert await station.do("tap", near.name, "2")
        await until(lambda: railway.shown(near)["outputs"]["going_line_clear"])
        assert await station.do("turn", near.name, "handle", "going")
        assert await station.do("suspend", near.name, "--reason", "test")
        await until(lambda: railway.shown(far)["face"]["token"]["stranded"])
        station.call_robot()
        await until(lambda: not any(railway.shown(end)["face"]["token"]["out"] for end in (near, far)))

    run_beside_the_robots(shipped.examples() / "token.toml", play)


@pytest.mark.parametrize(
    ("sample", "has_grown"),
    [
        (lambda n: (31 + min(n, 300) / 60, 16 + n % 2), False),
        (lambda n: (31 + n / 300, 16), True),
        (lambda n: (31, 16 + n // 300), True),
    ],
    ids=["warming up", "memory", "descriptors"],
)
def test_growth_is_told_from_warming_up(sample, has_grown):
    assert endurance.has_grown([sample(n) for n in range(1800)]) == has_grown


def test_the_endurance_line_is_a_good_one(tmp_path):
    (tmp_path / "line.toml").write_text(endurance.line_text())
    assert len(load_line(tmp_path / "line.toml").block_stations) == 12
