"""Which stations a scenario can disturb. The rest of a long line need not be simulated."""

from controller.bench import steps
from controller.bench.scenario import Scenario
from controller.layout.model import EndConfig, Line, StationConfig


def stations_needed(scenario: Scenario) -> set[str]:
    """Those that it names, or reaches through a block post or a shared channel, and the neighbours of all those."""
    line, reached = scenario.line, set[str]()
    waiting = {step.code for *_, step in scenario.steps if not isinstance(step, steps.Wait | steps.StepPace)}
    waiting |= {end.neighbour for *_, step in scenario.steps for end in ends_named(line, step)}
    while waiting:
        station = line.stations[waiting.pop()]
        reached.add(station.code)
        if station.worked_from:
            waiting |= {end.neighbour for end in station.ends.values()} - reached
        if channels := _channels(station):
            waiting |= {each.code for each in line.block_stations if channels & _channels(each)} - reached
    return reached | {end.neighbour for code in reached for end in line.stations[code].ends.values()}


def ends_named(line: Line, step: steps.Step) -> list[EndConfig]:
    if isinstance(step, steps.Expect | steps.LinkFault | steps.Stick):
        return [line.stations[step.code].ends[step.end]]
    if isinstance(step, steps.Work | steps.Movement):
        names = (step.verb.neighbour, step.verb.onward)
        return [line.stations[step.code].end_facing(name) for name in names if name]
    return []


def _channels(station: StationConfig) -> set[tuple[str, str]]:
    return {(wire.device, wire.channel) for end in station.ends.values() for wire in end.wires}
