"""Runs every scenario once, and notes which rules were really seen to refuse and to allow."""

import fcntl
import pickle
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from unittest.mock import patch

from controller.bench.runner import Player, Result, run_scenario
from controller.bench.scenario import load_scenario
from controller.interlocking import step as interlocking

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
FOLDERS = (
    *(HERE / name for name in ("rules", "principles", "layouts", "cases", "core", "roads")),
    ROOT / "config" / "accidents",
)
FILES = {path.stem: path for folder in FOLDERS for path in sorted(folder.glob("*.scenario"))}

shared_directory = None  # where the processes of one test run leave what they have seen, for each other


@dataclass
class Seen:
    result: Result | None = None
    # By `_key`, a rule's citation to the acts that it refused, at steps that name it after `=> refused`.
    refused: dict = field(default_factory=dict)
    allowed: set = field(default_factory=set)


def _key(rule, citation):
    return rule.name, rule.citations.index(citation), citation.number


@cache
def seen_in(name):
    if shared_directory is None:
        return _play(name)
    with (shared_directory / f"{name}.seen").open("a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        if not (kept := file.read()):
            file.write(kept := pickle.dumps(_play(name)))
    return pickle.loads(kept)


def _play(name):
    seen, playing = Seen(), []
    real_play, real_refusals = Player.play, interlocking.refusals

    def play(player, step, *timed):
        playing[:] = [step]
        return real_play(player, step, *timed)

    def refusals(sites, station, index, command):
        unmet = real_refusals(sites, station, index, command)
        if playing and hasattr(playing[0], "refused"):
            act, named = (command.act, command.zone), playing[0].refused
            if not unmet:
                seen.allowed.add(act)
            for rule, citation in unmet:
                if citation.number == named:
                    seen.refused.setdefault(_key(rule, citation), set()).add(act)
        return unmet

    with patch.object(Player, "play", play), patch.object(interlocking, "refusals", refusals):
        seen.result = run_scenario(load_scenario(FILES[name]))
    return seen


def files_refusing(rule, citation):
    key = _key(rule, citation)
    return [name for name in FILES if key in seen_in(name).refused]
