"""`lineclear test`: runs scenario files."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from controller.bench.junit import junit
from controller.bench.runner import Result, run_scenario
from controller.bench.scenario import Scenario, load_scenario
from controller.cli.lines import bad_file
from controller.cli.output import BAD_INPUT, Failure, Output
from controller.layout.load import Finding, LineError

SUFFIX = ".scenario"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help=f"a scenario, or a directory of *{SUFFIX} files"
    )
    parser.add_argument("--junit", metavar="PATH", help="also write the results there, as JUnit XML")


def run(arguments: argparse.Namespace, output: Output) -> int:
    return run_all(_scenarios(arguments.files), run_scenario, arguments.junit, output)


def run_all(
    scenarios: list[Scenario], run_one: Callable[[Scenario], Result], junit_path: str | None, output: Output
) -> int:
    if junit_path is not None:
        _check_report_path(Path(junit_path), scenarios)
    results = []
    for scenario in scenarios:
        result = run_one(scenario)
        results.append(result)
        output.say(f"FAIL {result.path}" if result.fault else f"ok   {result.path} ({result.steps} steps)")
        for line in result.explanation():
            output.say(line)
    if junit_path is not None:
        _write_report(Path(junit_path), results)
    failed = [result for result in results if result.fault]
    summary: dict[str, Any] = {
        "ok": not failed,
        "passed": len(results) - len(failed),
        "failed": len(failed),
        "scenarios": [{"file": str(r.path), "ok": not r.fault, "steps": r.steps} for r in results],
    }
    if failed:
        summary["errors"] = [
            {"text": "\n".join(r.explanation()), "file": str(r.path), **r.fault._asdict()}
            for r in failed
            if r.fault
        ]
    return output.report(summary, [f"{summary['passed']} passed, {len(failed)} failed."])


def _scenarios(names: list[str]) -> list[Scenario]:
    scenarios: list[Scenario] = []
    faults: list[Finding] = []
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
                scenarios.append(load_scenario(path))
            except LineError as error:
                faults += error.findings
    if faults:
        raise bad_file(dict.fromkeys(faults))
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
