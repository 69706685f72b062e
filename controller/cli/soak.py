"""`lineclear soak`: runs trains over a line with careless operators and faults, in simulated time."""

import argparse
import sys
import time
from collections.abc import Mapping
from typing import Any

from controller.bench.protocol import StepFailed
from controller.cli.output import BAD_INPUT, REFUSED, CommandOutput, Failure
from controller.layout.load import load_line
from controller.layout.overrides import without_occupied_delay
from controller.proof.soak.claims import ASSUMPTIONS
from controller.proof.soak.run import Soak, SoakResult

MOST_TRAINS = 10**9
_PROGRESS_S = 10.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE")
    parser.add_argument(
        "--seed", type=int, default=1, metavar="N", help="the same seed gives the same run (1)"
    )
    parser.add_argument(
        "--trains", type=int, default=1000, metavar="N", help="a train counts once in each section (1000)"
    )


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    if not 1 <= arguments.trains <= MOST_TRAINS:
        raise Failure(BAD_INPUT, f"--trains must be from 1 to {MOST_TRAINS:,}.")
    line = without_occupied_delay(load_line(arguments.line))
    reported_at = time.monotonic()

    def progress(passed: int) -> None:
        nonlocal reported_at
        # A run ends only with a recovery, and after enough faults, so it may pass more than were asked for.
        of_all = f" of {arguments.trains:,}" if passed <= arguments.trains else ""
        output.waiting.doing = f"{passed:,}{of_all} trains"
        if time.monotonic() > reported_at + _PROGRESS_S and not sys.stderr.isatty():
            reported_at = time.monotonic()
            output.progress(output.waiting.doing)

    try:
        soak = Soak(line, arguments.seed)
    except StepFailed as failure:
        raise Failure(REFUSED, f"The run could not begin: {failure}. Check the line's [timing].") from None
    found = soak.run(arguments.trains, progress)
    result: dict[str, Any] = {"ok": found.broken is None, "seed": arguments.seed, **found._asdict()}
    result["assumptions"] = list(ASSUMPTIONS)
    if found.broken:
        result["broken"] = found.broken._asdict()
        result["errors"] = [{"text": f"Broken: {found.broken.check}. {found.broken.found}"}]
    return output.report(result, described(found, arguments.seed))


def described(found: SoakResult, seed: int) -> list[str]:
    lines = [
        f"{found.trains:,} trains passed in {found.simulated_s / 3600:,.1f} simulated hours and "
        f"{found.rounds:,} rounds of faults. Seed {seed}, fingerprint {found.fingerprint}.",
        *table("Other movements", found.movements),
        *table("Verbs", found.verbs),
        *table("Faults", found.faults),
        *table("Suspensions", found.suspensions),
        "",
    ]
    if found.broken is None:
        assumed = ["Assumed:", *(f"  - {assumption}" for assumption in ASSUMPTIONS), ""]
        return [*lines, *assumed, "No violation, and trains ran again after every round of faults."]
    story = ["What led to it, in simulated seconds:", *found.broken.story, ""]
    return [*lines, *story, f"Broken: {found.broken.check}.", found.broken.found]


def table(title: str, counts: Mapping[str, int]) -> list[str]:
    return [f"{title}:" if counts else f"{title}: none", *(f"{n:>10,}  {kind}" for kind, n in counts.items())]
