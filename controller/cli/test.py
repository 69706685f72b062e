"""`lineclear test`: runs scenario files."""

import argparse
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controller.bench.junit import junit
from controller.bench.runner import Result, SeenRefusal, run_scenario
from controller.bench.scenario import PACE_S, Scenario, load_scenario
from controller.cli import new_files
from controller.cli.output import BAD_INPUT, CommandOutput, Failure, as_failure
from controller.columns import columns
from controller.layout.load import Finding, LineError, load_line
from controller.layout.model import Line
from controller.text import printable
from controller.tools.control_table.coverage import CoveredRule, coverage
from controller.tools.control_table.record import RunRecord

if TYPE_CHECKING:
    from controller.tools.person import Person

SUFFIX = ".scenario"
_SLOWEST_PACE_S = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help=f"a scenario, or a directory of *{SUFFIX} files"
    )
    parser.add_argument("--junit", metavar="PATH", help="also write the results there, as JUnit XML")
    parser.add_argument("--record", metavar="PATH", help="write a dated record there, as a new text file")
    parser.add_argument(
        "--coverage", action="store_true", help="list the rules that were never seen to refuse"
    )
    parser.add_argument("--live", action="store_true", help="play them on real daemons and the wired devices")
    parser.add_argument(
        "--virtual", action="store_true", help="with --live: on a twin of the line, with no device"
    )
    parser.add_argument(
        "--attach",
        action="store_true",
        help="with --live: serve the line's boards to a controller of your own",
    )
    parser.add_argument("--host", metavar="ADDRESS", help="with --attach: serve them there, not on loopback")
    parser.add_argument(
        "--pace",
        metavar="SECONDS",
        type=float,
        help=f"with --live: the pause after each step, not {PACE_S:g}",
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if arguments.pace is not None and not (arguments.live and 0 <= arguments.pace <= _SLOWEST_PACE_S):
        raise Failure(BAD_INPUT, f"--pace goes with --live, and is 0 to {_SLOWEST_PACE_S} seconds.")
    if arguments.virtual + arguments.attach > arguments.live:
        raise Failure(BAD_INPUT, "Give --live with either --virtual or --attach.")
    if arguments.host is not None and not arguments.attach:
        raise Failure(BAD_INPUT, "--host goes with --attach.")
    scenarios = _scenarios(arguments.files)
    if arguments.junit is not None:
        _check_report_path(Path(arguments.junit), scenarios)
    if arguments.record is not None:
        _check_record_path(Path(arguments.record), arguments.junit)
    if arguments.live:
        return _run_live(scenarios, arguments, output)
    return _run_all(scenarios, run_scenario, "the simulator: no device", arguments, output)


def _run_live(scenarios: list[Scenario], arguments: argparse.Namespace, output: CommandOutput) -> int:
    from controller.cli.technician import at_work  # a simulated run needs no daemon and no driver
    from controller.railway.modbus import CannotListen
    from controller.tools import wiring_lock
    from controller.tools.live import attached, plan, player

    line = scenarios[0].line
    obstacles: Callable[[Scenario], Iterator[Finding]] = plan.obstacles
    if arguments.virtual:
        obstacles = plan.virtual_obstacles
    elif arguments.attach:
        obstacles = partial(plan.attached_obstacles, line=line, host=arguments.host)
    if faults := [fault for scenario in scenarios for fault in obstacles(scenario)]:
        raise LineError(dict.fromkeys(faults))
    pace_s = PACE_S if arguments.pace is None else arguments.pace

    def prepare(person: "Person", stack: ExitStack) -> tuple[Callable[[Scenario, float], Result], str]:
        if arguments.virtual:
            return player.run_virtual, "live, on real daemons and virtual boards"
        if arguments.attach:
            with as_failure(CannotListen):
                attachment = attached.Attachment(line, arguments.host, person, stack)
            return attachment.run, "live, on virtual boards with an attached controller"
        stack.enter_context(wiring_lock.idle([scenario.line for scenario in scenarios], arguments.state_dir))
        return partial(player.run_live, person), "live, on real daemons and any wired devices"

    def work(person: "Person") -> int:
        def run_one(scenario: Scenario) -> Result:
            person.tell(f"live {scenario.path}: {player.least_seconds(scenario, pace_s):.0f} s or more")
            return play(scenario, pace_s)

        with ExitStack() as stack:
            play, where = prepare(person, stack)
            return _run_all(scenarios, run_one, where, arguments, output)

    return at_work(work, "A live test would work relays that may be in use", output)


def _run_all(
    scenarios: list[Scenario],
    run_one: Callable[[Scenario], Result],
    where: str,
    arguments: argparse.Namespace,
    output: CommandOutput,
) -> int:
    record = None if arguments.record is None else RunRecord(scenarios, where)
    results = []
    for scenario in scenarios:
        result = run_one(scenario)
        results.append(result)
        output.say(f"FAIL {result.path}" if result.fault else f"ok   {result.path} ({result.steps} steps)")
        for line in (*(f"  {each}" for each in result.times), *result.explanation()):
            output.say(line)
    covered = _coverage(scenarios, results) if arguments.coverage else {}
    unseen = [row for path, rules in covered.items() for row in _unseen(path, rules)]
    if record:
        text = "".join(f"{printable(row)}\n" for row in record.rows(results, unseen))
        new_files.create(Path(arguments.record), text.encode())
    if arguments.junit is not None:
        _write_report(Path(arguments.junit), results)
    failed = [result for result in results if result.fault]
    summary: dict[str, Any] = {
        "ok": not failed,
        "passed": len(results) - len(failed),
        "failed": len(failed),
        "scenarios": [_as_json(result) for result in results],
    }
    if failed:
        summary["errors"] = [
            {"text": "\n".join(r.explanation()), "file": str(r.path), **r.fault._asdict()}
            for r in failed
            if r.fault
        ]
    if arguments.coverage:
        summary["coverage"] = [
            {
                "line": str(path),
                "rules": len(rules),
                "never_refused": [
                    {"rule": each.number, "unmet": each.text, "verbs": each.verbs}
                    for each in rules
                    if not each.is_seen
                ],
            }
            for path, rules in covered.items()
        ]
    return output.report(summary, [*unseen, f"{summary['passed']} passed, {len(failed)} failed."])


def _as_json(result: Result) -> dict[str, Any]:
    times = {"times": [each._asdict() for each in result.times]} if result.times else {}
    return {"file": str(result.path), "ok": not result.fault, "steps": result.steps, **times}


def _coverage(scenarios: list[Scenario], results: list[Result]) -> dict[Path, list[CoveredRule]]:
    by_line: dict[Path, tuple[Line, list[SeenRefusal]]] = {}
    for scenario, result in zip(scenarios, results, strict=True):
        by_line.setdefault(scenario.line.path.resolve(), (scenario.line, []))[1].extend(result.refused)
    return {path: coverage(line, refused) for path, (line, refused) in by_line.items()}


def _unseen(path: Path, rules: list[CoveredRule]) -> Iterator[str]:
    unseen = [each for each in rules if not each.is_seen]
    count = f"{len(rules) - len(unseen)} of the {len(rules)} rules of {path} were seen to refuse."
    yield count + " These were not:" * bool(unseen)
    yield from columns(((each.number, f"{each.text} [{', '.join(each.verbs)}]") for each in unseen), "  ")


def _check_record_path(path: Path, junit_path: str | None) -> None:
    """Before the run, which may take an hour on a bench."""
    if junit_path is not None and os.path.realpath(junit_path) == os.path.realpath(path):
        raise Failure(BAD_INPUT, f"--record and --junit both name {path}. Give each a file of its own.")
    new_files.create(path, b"")
    path.unlink()


def _scenarios(names: list[str]) -> list[Scenario]:
    scenarios: list[Scenario] = []
    faults: list[Finding] = []
    load = cache(load_line)
    for name in names:
        paths = [Path(name)]
        if os.path.isdir(name):
            paths = sorted(
                p for p in Path(name).rglob("*") if p.suffix.lower() == SUFFIX and p.name[0] != "."
            )
        if not paths:
            faults.append(Finding(name, 0, "", f"This directory has no *{SUFFIX} file", "Name the files."))
        for path in paths:
            try:
                scenarios.append(load_scenario(path, load))
            except LineError as error:
                faults += error.findings
    if faults:
        raise LineError(dict.fromkeys(faults))
    return scenarios


def _check_report_path(path: Path, scenarios: list[Scenario]) -> None:
    """`--junit *.scenario`, with the report's name forgotten, must not cost the user a scenario."""
    read = {os.path.realpath(each) for scenario in scenarios for each in (scenario.path, scenario.line.path)}
    if path.suffix.lower() in (SUFFIX, ".toml") or os.path.realpath(path) in read:
        raise Failure(
            BAD_INPUT, f"--junit would write over {path}. Give the report a name, such as results.xml."
        )


def _write_report(path: Path, results: list[Result]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(junit(results))
    except OSError as fault:
        raise Failure(
            BAD_INPUT, f"{path} cannot be written: {fault.strerror}. Give --junit another path."
        ) from None
