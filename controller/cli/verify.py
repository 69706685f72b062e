"""`lineclear verify`: searches every state of the shipped interlocking, as this line configures it."""

import argparse
import itertools
from pathlib import Path
from typing import Any

from controller.bench.runner import run_scenario
from controller.bench.scenario import load_scenario
from controller.cli.lines import line_from
from controller.cli.output import BAD_INPUT, Failure, Output
from controller.proof.search import plan
from controller.proof.search.checks import CHECKS
from controller.proof.search.explore import MOST_MB, MOST_STATES
from controller.proof.search.profiles import ASSUMPTIONS, PROFILES, Profile
from controller.proof.search.verdict import Verdict, search_all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE")
    parser.add_argument(
        "--profile",
        action="append",
        type=str.lower,
        choices=PROFILES,
        metavar="NAME",
        help=f"search only this one; may be repeated. The quickest is trains. All: {', '.join(PROFILES)}",
    )
    parser.add_argument(
        "--max-states", type=int, default=MOST_STATES, metavar="N", help="the bound on each search"
    )
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="where to write counter-examples"
    )


def run(arguments: argparse.Namespace, output: Output) -> int:
    if arguments.max_states < 1:
        raise Failure(BAD_INPUT, "--max-states must be 1 or more.")
    line = line_from(arguments.line)
    jobs = plan.jobs(line, [PROFILES[name] for name in dict.fromkeys(arguments.profile or PROFILES)])
    if not jobs:
        raise Failure(
            BAD_INPUT, "No station of this line couples two single lines, so `through` has nothing to search."
        )
    used = list(dict.fromkeys(job.scene.profile for job in jobs))
    for text in _terms(used, arguments.max_states):
        output.say(text)
    searches = []
    for verdict in search_all(line, jobs, arguments.max_states, output.progress):
        searches.append(_as_json(verdict, arguments.out))
        for text in _lines(searches[-1]):
            output.say(text)
    failed = [search for search in searches if not search["proved"]]
    result: dict[str, Any] = {
        "ok": not failed,
        "states": sum(search["states"] for search in searches),
        "searches": searches,
        "checks": CHECKS,
        "profiles": {profile.name: _world(profile) for profile in used},
        "assumptions": ASSUMPTIONS,
        "max_states": arguments.max_states,
    }
    if failed:
        result["errors"] = [
            {"text": f"{s['profile']}: not proved: {s['broken'] or s['bound']}"} for s in failed
        ]
    closing = (
        f"{len(failed)} of {len(searches)} searches not proved."
        if failed
        else "Proved, on the assumptions above."
    )
    return output.report(result, ["", f"{result['states']:,} states searched. {closing}"])


def _world(profile: Profile) -> str:
    return "; ".join([profile.about, profile.frames.value, *profile.mishaps])


def _terms(profiles: list[Profile], most_states: int) -> list[str]:
    return [
        "Checks:",
        *(f"  {check}" for check in CHECKS),
        "Profiles:",
        *(f"  {profile.name}: {_world(profile)}" for profile in profiles),
        "Assumptions:",
        *(f"  {assumption}" for assumption in ASSUMPTIONS),
        f"Bounds: {most_states:,} states and {MOST_MB:,} MB in each search.",
        "",
    ]


def _as_json(verdict: Verdict, directory: Path) -> dict[str, Any]:
    shown = verdict._asdict() | {"proved": verdict.proved, "scenario": None}
    if verdict.scenario:
        path = _write(directory, verdict.profile, verdict.scenario)
        scenario = load_scenario(path)
        fault = run_scenario(scenario).fault
        shown |= {
            "scenario": str(path),
            "replays": fault is not None and fault.line == scenario.steps[-1].number,
        }
    return shown


def _write(directory: Path, profile: str, text: str) -> Path:
    paths = (directory / f"counter-example-{profile}-{number}.scenario" for number in itertools.count(1))
    path = next(path for path in paths if not path.exists())
    try:
        directory.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise Failure(
            BAD_INPUT, f"{path} cannot be written: {error.strerror}. Use --out. It would hold:", text
        ) from None
    return path


def _lines(search: dict[str, Any]) -> list[str]:
    covers = search["covers"]
    where = "; ".join(covers[:2]) + (f" and {len(covers) - 2} more like them" if len(covers) > 2 else "")
    outcome = "proved" if search["proved"] else "not proved"
    lines = [
        f"{search['profile']:<16}{outcome:<11}{search['states']:>9,} states {search['seconds']:>6.1f} s  {where}"
    ]
    if search["bound"]:
        lines.append(f"  No fault was found, but {search['bound']}. See --max-states.")
    if search["broken"]:
        lines += [f"  Broken: {search['broken']}.", f"  See it with: lineclear test {search['scenario']}"]
        if not search["replays"]:
            lines.append(
                "  It needs a timing that the simulator's link does not allow, so read it rather than run it."
            )
    return lines
