"""The manual's sequences, each worked with one instrument's own controls."""

from pathlib import Path

import pytest

from controller.bench.runner import run_scenario
from controller.bench.scenario import load_scenario
from controller.bench.steps import Work

SCENARIOS = sorted(Path(__file__).with_name("scenarios").glob("*.scenario"))


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_sequence(path):
    scenario = load_scenario(path)
    verbs = {written.step.verb.name for written in scenario.steps if isinstance(written.step, Work)}
    assert verbs and verbs <= {"tap", "press", "hold", "release", "turn"}
    assert path.stem.startswith(scenario.line.sections[0].instrument)
    result = run_scenario(scenario)
    assert result.fault is None, "\n".join(result.explanation())


@pytest.mark.parametrize("instrument", ["sge", "handle", "token", "push-button", "axle-counter"])
def test_every_instrument_has_every_sequence(instrument):
    wanted = {f"{instrument}-{sequence}" for sequence in ("despatch", "refusal", "cancel", "push-back")}
    assert wanted <= {path.stem for path in SCENARIOS}
