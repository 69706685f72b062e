"""The demo in plain lines: so many trains, and then it ends."""

import asyncio
from typing import Any

from controller.demo.railway import Halted, Tell, built, in_background, until
from controller.demo.recovery import Recovery
from controller.demo.timetable import Timetable
from controller.demo.traffic import DemoTraffic
from controller.layout.model import Line

_RUNNING_S = 0.2
_STANDSTILL_S = 60.0  # for each section that a train has to cross


async def run_trains(line: Line, count: int, tell: Tell) -> dict[str, Any]:
    """Raises Halted, perhaps in a group."""
    with built(line, tell) as railway:
        traffic = DemoTraffic(railway, _RUNNING_S)
        timetable = Timetable(railway, traffic, pause_s=0.1)
        async with in_background(*railway.watchers(), traffic.drive(), Recovery(railway, traffic).patrol()):
            patience_s = _STANDSTILL_S * len(line.sections)
            try:
                for _ in range(count):
                    await asyncio.wait_for(timetable.run_next(), patience_s)
                await asyncio.wait_for(until(lambda: railway.is_closed), patience_s)
            except TimeoutError:
                where = "; ".join(map(traffic.whereabouts, traffic.trains))
                raise Halted(f"Nothing moves: {where or 'a section has not come to Line Closed'}.") from None
    return {"trains": traffic.passed, "refusals_shown": timetable.refusals, "links_cut": timetable.links_cut}
