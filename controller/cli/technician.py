"""What the commands that take over real relays share."""

import sys
from collections.abc import Callable

from controller.cli.output import REFUSED, CommandOutput, Failure
from controller.columns import columns
from controller.tools.boards import BoardFault
from controller.tools.person import Person, stopping_tidily
from controller.tools.wiring_lock import ToolRefused


def at_work(work: Callable[[Person], int], headline: str, output: CommandOutput) -> int:
    """`headline` introduces a refusal. Questions go to standard error, so that the report can be piped."""
    try:
        with stopping_tidily():
            return work(Person(sys.stderr))
    except ToolRefused as refused:
        result = {"ok": False, "refusals": [refusal._asdict() for refusal in refused.refusals]}
        return output.report(result, [f"Refused: {headline}.", *columns(refused.refusals, "  ")])
    except BoardFault as fault:
        raise Failure(REFUSED, str(fault)) from None
