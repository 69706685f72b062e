"""`lineclear verify`: searches every state of the shipped interlocking, as this line configures it."""

import argparse
import itertools
import re
import textwrap
from contextlib import closing
from math import inf
from pathlib import Path
from typing import Any

from controller.bench.runner import run_scenario
from controller.bench.scenario import load_scenario
from controller.cli.output import BAD_INPUT, CommandOutput, Failure
from controller.layout.load import load_line
from controller.proof import unknowable
from controller.proof.roads import checks as road_checks
from controller.proof.roads import search as roads
from controller.proof.search import checks, plan
from controller.proof.search.explore import DEFAULT_BOUNDS, Bounds
from controller.proof.search.profiles import ASSUMPTIONS, PROFILES, TAKE_A_COUNT_OF_FAULTS, SearchProfile
from controller.proof.search.verdict import Verdict, planned, search_all

_WIDTH = 110
_NAMES = (*PROFILES, roads.PROFILE)
_CHECKS = (*checks.CHECKS, *road_checks.CHECKS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE")
    parser.add_argument(
        "--profile",
        action="append",
        type=str.lower,
        choices=_NAMES,
        metavar="NAME",
        help=f"search only this one; may be repeated. The quickest is trains. All: {', '.join(_NAMES)}",
    )
    parser.add_argument(
        "--faults",
        type=str.lower,
        metavar="N",
        help="how many faults to combine, or `any`. By default: "
        + ", ".join(f"{profile.faults} in {profile.name}" for profile in TAKE_A_COUNT_OF_FAULTS),
    )
    parser.add_argument(
        "--verbose", action="store_true", help="show each search, and the assumptions in full"
    )
    for name, default in DEFAULT_BOUNDS._asdict().items():
        about = f"a bound on each search; {default:,} by default"
        parser.add_argument(f"--max-{name}", type=int, default=default, metavar="N", help=about)
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="where to write counter-examples"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    bounds = Bounds(arguments.max_states, arguments.max_mb)
    for name, bound in bounds._asdict().items():
        if bound < 1:
            raise Failure(BAD_INPUT, f"--max-{name} must be 1 or more.")
    names = arguments.profile or _NAMES
    profiles = _chosen([name for name in names if name in PROFILES], arguments.faults)
    line = load_line(arguments.line)
    jobs = plan.jobs(line, profiles)
    to_make = [
        *(planned(line, job) for job in jobs),
        *(roads.planned(line) if roads.PROFILE in names else ()),
    ]
    if not to_make:
        raise Failure(BAD_INPUT, f"{_lack(names[0])}, so `{names[0]}` has nothing to search.")
    searches: list[dict[str, Any]] = []
    with closing(search_all(to_make, bounds, output.progress)) as verdicts:
        for verdict in verdicts:
            searches.append(_as_json(verdict, arguments.out) | {"checks": to_make[len(searches)].checks})
            output.waiting.doing = f"{len(searches)} of {len(to_make)} searches made"
            if arguments.verbose or not verdict.proved:
                for text in _lines(searches[-1]):
                    output.say(text)
            if verdict.broken:
                break
    used = list(dict.fromkeys(job.scene.profile for job in jobs[: len(searches)]))
    failed = [search for search in searches if not search["proved"]]
    result: dict[str, Any] = {
        "ok": not failed,
        "states": sum(search["states"] for search in searches),
        "searches": searches,
        "not_searched": len(to_make) - len(searches),
        "checks": [check for check in _CHECKS if any(check in each["checks"] for each in searches)],
        "profiles": {profile.name: _world(profile) for profile in used},
        "faults": {profile.name: profile.failures for profile in used},
        "ignored": plan.ignored(line, used),
        "assumptions": [*unknowable.SENTENCES, *ASSUMPTIONS.values()],
        "max_states": bounds.states,
        "max_mb": bounds.mb,
    }
    assumed = list(ASSUMPTIONS)
    if len(searches) > len(jobs):
        result["profiles"][roads.PROFILE], result["faults"][roads.PROFILE] = roads.ABOUT, roads.FAULTS
        result["ignored"] += roads.ignored(line) + ["the sections"] * (not jobs)
        result["assumptions"] += roads.ASSUMPTIONS.values()
        assumed += roads.ASSUMPTIONS
    if failed:
        result["errors"] = [
            {"text": f"{s['profile']}: not proved: {s['broken'] or s['bound']}"} for s in failed
        ]
    return output.report(result, _verdict(result, used, assumed, verbose=arguments.verbose))


def _lack(name: str) -> str:
    if name == roads.PROFILE:
        return "No station of this line has roads"
    return (
        "No two ends of this line share a track"
        if PROFILES[name].coupled
        else "No section has detectors at both ends"
    )


def _chosen(names: list[str], faults: str | None) -> list[SearchProfile]:
    profiles = [PROFILES[name] for name in dict.fromkeys(names)]
    if faults is None:
        return profiles
    if not re.fullmatch("any|[0-9]{1,9}", faults):
        raise Failure(BAD_INPUT, "--faults must be 0 or more, or `any`.")
    if not any(profile in TAKE_A_COUNT_OF_FAULTS for profile in profiles):
        listed = ", ".join(f"`{profile.name}`" for profile in TAKE_A_COUNT_OF_FAULTS)
        raise Failure(BAD_INPUT, f"--faults belongs to the profiles {listed}. Add one with --profile.")
    most = None if faults == "any" else int(faults)
    # One fault among two free vehicles is a long search, so it has to be asked for by name.
    takers = [each for each in TAKE_A_COUNT_OF_FAULTS if not each.free or len(profiles) < len(PROFILES)]
    return [profile._replace(faults=most) if profile in takers else profile for profile in profiles]


def _world(profile: SearchProfile) -> str:
    return "; ".join([profile.about, profile.frames.value, profile.failures])


def _verdict(
    result: dict[str, Any], used: list[SearchProfile], assumed: list[str], *, verbose: bool
) -> list[str]:
    count = len(result["searches"])
    if not result["ok"]:
        proved = sum(search["proved"] for search in result["searches"])
        is_broken = any(search["broken"] for search in result["searches"])
        how = "A check is broken" if is_broken else "No check is broken, but the rest stopped at a bound"
        closing_line = f"Not proved: {proved} of {count + result['not_searched']} searches passed. {how}."
    else:
        searched = f"{result['states']:,} states in {count} search{'es' * (count != 1)}"
        closing_line = f"Proved of {searched}, with those faults and on those assumptions."
    if verbose:
        terms = {
            "Checks": result["checks"],
            "Profiles": [f"{name}: {world}" for name, world in result["profiles"].items()],
            "Ignored": result["ignored"],
            "Assumptions": result["assumptions"],
            "Bounds": [f"{result['max_states']:,} states and {result['max_mb']:,} MB in each search"],
        }
        lines = [text for title, items in terms.items() for text in (f"{title}:", *(f"  {i}" for i in items))]
        return ["", *lines, "", closing_line]
    faults = [_faults(used)] if used else []
    faults += [f"{'In' if used else 'in'} `{roads.PROFILE}`, {roads.FAULTS}"] * (
        roads.PROFILE in result["profiles"]
    )
    summary = [
        f"Checks: {'; '.join(_with_its_profiles(check, result) for check in result['checks'])}.",
        f"Faults: {'. '.join(faults)}.",
        f"Ignored: {'; '.join(result['ignored'])}.",
        f"Assumptions: what no controller can know; {'; '.join(assumed)}. --verbose gives them in full.",
    ]
    return [
        *(row for text in summary for row in textwrap.wrap(text, _WIDTH, subsequent_indent="  ")),
        closing_line,
    ]


def _with_its_profiles(check: str, result: dict[str, Any]) -> str:
    """Names the searches that cover it or those that do not, whichever are fewer."""
    covering = list(dict.fromkeys(each["profile"] for each in result["searches"] if check in each["checks"]))
    others = [name for name in result["profiles"] if name not in covering]
    if len(covering) <= len(others):
        return f"{check} (in {', '.join(covering)})"
    return f"{check} (not in {', '.join(others)})" if others else check


def _faults(used: list[SearchProfile]) -> str:
    """The widest combination that was searched, and the faults that were searched only apart from it."""
    faulty = [profile for profile in used if profile.mishaps and profile.faults != 0]
    if not faulty:
        return "none" + ", but for lost frames" * any(profile.loses_frames for profile in used)
    widest = max(faulty, key=lambda profile: (len(profile.mishaps), profile.faults or inf))
    apart = dict.fromkeys(m for profile in faulty for m in profile.mishaps if m not in widest.mishaps)
    others = [*apart, *["lost frames"] * any(profile.loses_frames for profile in used)]
    return f"in `{widest.name}`, {widest.failures}" + f". In narrower searches: {', '.join(others)}" * bool(
        others
    )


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
        f"{search['profile']:<16}{outcome:<11}{search['states']:>11,} states {search['seconds']:>6.1f} s  {where}"
    ]
    if search["proved"]:
        lines += textwrap.wrap(
            f"Checks: {'; '.join(search['checks'])}.", _WIDTH, initial_indent="  ", subsequent_indent="    "
        )
    if search["bound"]:
        lines.append(f"  No check was broken, but {search['bound']}.")
    if (faults := search["faults_proved"]) is not None:
        so_many = f"up to {faults} fault{'s' * (faults > 1)}" if faults else "no faults"
        lines.append(f"  It is proved with {so_many}, and not with more.")
    if search["broken"] and not search["scenario"]:
        lines += [
            f"  Broken: {search['broken']}. What led to it:",
            *(f"    {text}" for text in search["story"]),
        ]
    elif search["broken"]:
        lines += [f"  Broken: {search['broken']}.", f"  See it with: lineclear test {search['scenario']}"]
        if not search["replays"]:
            lines.append(
                "  It needs a timing that the simulator's link does not allow, so read it rather than run it."
            )
    return lines
