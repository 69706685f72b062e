"""One open page: the latest news goes out over its WebSocket, and verbs come in.

Every message tells the page the panel's clock, and each request names the last reading that the page had seen.
So the panel knows how old a request is, wherever it was held up, with no trust in the browser's clock.
"""

import asyncio
import json
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field

from aiohttp import WSMsgType, web

from controller import control, verbs
from controller.messages import Answer, mistaken
from controller.panel.demo_actions import DemoActions
from controller.panel.feed import Feed
from controller.panel.latest import Latest
from controller.panel.rate_limit import RateLimit
from controller.station.restricting import restricts
from firmware_bridge import clock

LONGEST_MESSAGE = 16384
MOST_WAITING = 16  # for one page, and twice that for one station
STOPPED_READING_S = 10.0
_STALE = "It was held up on the way, so the panel dropped it. Look at the instrument, and try again."
_TOO_FAST = "That is more than the panel takes at once, so nothing was sent. Wait a moment and try again."
_FORMS = (
    'Send {"id": 1, "station": "ALP", "words": ["offer", "BEL"], "seen": CLOCK}, or {"id": 1, "lever": "ID"}.'
)


@dataclass
class PanelContext:
    """What all pages share."""

    latest: Latest
    feeds: Mapping[str, Feed]
    actions: DemoActions | None
    rate_limit: RateLimit = field(default_factory=lambda: RateLimit(each_second=60, at_once=120))


class PageSession:
    def __init__(self, context: PanelContext, socket: web.WebSocketResponse, seat: str | None) -> None:
        self._seat = seat  # the one station that this page may work, or empty for all
        self._context = context
        self._socket = socket
        self._rate_limit = RateLimit(each_second=30, at_once=60)
        self._waiting = 0
        self._sending = asyncio.Lock()
        self._hands = {code: asyncio.Lock() for code in context.feeds}
        self._restricting: set[asyncio.Task[Answer]] = set()
        self._holding: set[tuple[str, str, str]] = set()  # station, end and button

    async def run(self) -> None:
        """Until the page leaves, or stops reading."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._tell_the_time())
                tasks.create_task(self._keep_informed())
                async for message in self._socket:
                    await self._take(message.data if message.type is WSMsgType.TEXT else "", tasks)
                raise ConnectionResetError
        except* OSError:
            pass
        finally:
            await asyncio.gather(*self._restricting)
            for code, end, button in self._holding:
                await self._context.feeds[code].ask(["release", end, button])

    async def _keep_informed(self) -> None:
        await self._send(json.dumps({"topic": "seat", "value": self._seat}))
        with self._context.latest.reader() as reader:
            while True:
                await self._send(await reader.next())

    async def _tell_the_time(self) -> None:
        while True:
            await self._send('{"topic": "alive"}')
            await asyncio.sleep(control.KEEP_ALIVE_S)

    async def _send(self, json_object: str) -> None:
        with suppress(ConnectionError):  # a page that has gone may have left a danger to be read
            async with asyncio.timeout(STOPPED_READING_S), self._sending:
                await self._socket.send_str(f'{json_object[:-1]}, "clock": {clock.now()}}}')

    async def _reply(self, request: dict[str, object], answer: Answer) -> None:
        await self._send(json.dumps({"topic": "answer", "id": request.get("id"), "value": answer}))

    async def _take(self, text: str, tasks: asyncio.TaskGroup) -> None:
        request = _read(text)
        if not self._rate_limit.take() or self._waiting >= MOST_WAITING:
            await self._reply(request, mistaken(_TOO_FAST))
        else:
            self._waiting += 1
            tasks.create_task(self._serve(request))
        await asyncio.sleep(0)  # a page that never pauses must leave room for the others

    async def _serve(self, request: dict[str, object]) -> None:
        try:
            answer = await (self._pull(request["lever"]) if "lever" in request else self._work(request))
        except verbs.UsageError as error:
            answer = mistaken(str(error))
        await self._reply(request, answer)
        self._waiting -= 1

    async def _pull(self, lever: object) -> Answer:
        actions = self._context.actions
        if (
            not actions
            or not isinstance(lever, str)
            or all(lever != each["id"] for each in actions.describe())
        ):
            return mistaken("There is no such lever now.")
        await asyncio.shield(actions.pull(lever))  # it must not stop half way because the page has left
        self._context.latest.post("levers", levers := actions.describe())
        hint = next((each.get("hint") for each in levers if each["id"] == lever), None)
        return {"ok": True, "note": hint["text"]} if hint else {"ok": True}

    async def _work(self, request: dict[str, object]) -> Answer:
        context, code, words = self._context, request.get("station"), request.get("words")
        if not (isinstance(code, str) and isinstance(words, list) and all(isinstance(w, str) for w in words)):
            return mistaken(_FORMS)
        if code not in context.feeds:
            return mistaken(f"The stations of this line are {', '.join(context.feeds)}.")
        if self._seat not in ("", code):
            return mistaken(
                f"This seat works only {self._seat}. Ask whoever has {code}, or open its address."
            )
        feed, verb = context.feeds[code], verbs.parse(words)
        if verb.grammar.read_only:
            return mistaken(f"The panel looks for itself. Use `lineclear at {code} {verb.name}`.")
        # However busy other pages keep the panel, this one can still stop a train or let go of a button.
        if restricts(verb, feed.station):
            passing_on = asyncio.create_task(self._pass_on(feed, verb, words, _made_at(request)))
            self._restricting.add(passing_on)
            passing_on.add_done_callback(self._restricting.discard)
            return await asyncio.shield(passing_on)  # nor is it dropped when the page leaves
        if feed.requests_waiting >= 2 * MOST_WAITING or not context.rate_limit.take():
            return mistaken(_TOO_FAST)
        return await self._pass_on(feed, verb, words, _made_at(request))

    async def _pass_on(self, feed: Feed, verb: verbs.Verb, words: list[str], made: float) -> Answer:
        actions, code = self._context.actions, feed.station.code
        # Hold, turn and release mean nothing out of order.
        async with self._hands[code] if verb.grammar.on_instrument else nullcontext():
            if clock.now() > made + control.STALE_S and not restricts(verb, feed.station):
                return mistaken(_STALE)
            if actions and verb.neighbour and not verb.grammar.movement:
                actions.touched(code)
            if verb.grammar.on_instrument:
                return await self._work_control(feed, verb, words, made)
            return await feed.ask(words, made)

    async def _work_control(self, feed: Feed, verb: verbs.Verb, words: list[str], made: float) -> Answer:
        end = feed.station.find_end(verb.neighbour)
        named = {control.lower() for control in verb.controls}
        place = feed.station.code, end.name if end else ""
        fresh = set()
        if verb.name == "hold" or verb.hold:
            # Noted before the answer, which a page that is leaving does not wait for.
            fresh = {(*place, button) for button in named or ["plunger"]} - self._holding
            self._holding |= fresh
        answer = await feed.ask(words, made)
        if not answer["ok"] and not answer.get("unknown"):
            self._holding -= fresh
        elif answer["ok"] and verb.name == "release":
            self._holding -= {
                held for held in self._holding if held[:2] == place and (not named or held[2] in named)
            }
        return answer


def _made_at(request: dict[str, object]) -> float:
    seen = request.get("seen")
    return seen if isinstance(seen, int | float) and 0 <= seen <= clock.now() else 0.0


def _read(text: str) -> dict[str, object]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) and isinstance(found.get("id"), int) else {}
