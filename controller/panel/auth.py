"""Who may come in: this panel's own pages, with the token."""

import hmac
import os
import secrets
from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path
from urllib.parse import parse_qs, urlencode

from aiohttp import web

from controller.panel.rate_limit import RateLimit
from firmware_bridge.text import decoded

SHORTEST_TOKEN, LONGEST_TOKEN = 16, 256
TOKEN_NAME, ADDRESSES_NAME = "panel.token", "panel.addresses"
VIEW_PATH = "/view"  # all that another panel may have
_MAKE_ONE = "Make one with `lineclear keygen PATH`"
_OPEN_TO_ALL = ("/sign-in", "/static/page.css", "/static/icon.svg")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class CannotServe(Exception):
    """The text gives the cause and the remedy."""


def read_token(path: Path) -> str:
    try:
        with path.open("rb") as file:
            token = decoded(file.read(4 * LONGEST_TOKEN)).strip()
    except OSError as error:
        raise CannotServe(f"{path}: {error.strerror}. {_MAKE_ONE}.") from None
    except UnicodeError:
        token = ""
    if not (SHORTEST_TOKEN <= len(token) <= LONGEST_TOKEN and token.isprintable()):
        raise CannotServe(
            f"{path}: a token is one line of {SHORTEST_TOKEN} to {LONGEST_TOKEN} characters. {_MAKE_ONE}."
        )
    return token


def new_token() -> str:
    return secrets.token_urlsafe(16)


def kept_token(state: Path) -> str:
    """Made on first use. Whoever may read it may open the control sockets beside it too."""
    path = state / TOKEN_NAME
    try:
        state.mkdir(parents=True, exist_ok=True)
        with open(path, "x", opener=_for_the_group) as file:
            print(new_token(), file=file, flush=True)
            os.fsync(file.fileno())
    except FileExistsError:
        pass
    except OSError as error:
        raise CannotServe(
            f"{path} cannot be written: {error.strerror}. {_MAKE_ONE}, and add --token-file PATH."
        ) from None
    return read_token(path)


def keep_addresses(state: Path, lines: Iterable[str]) -> Path:
    path = state / ADDRESSES_NAME
    try:
        with open(path, "w", opener=_for_the_group) as file:
            print(*lines, sep="\n", file=file)
    except OSError as error:
        raise CannotServe(
            f"{path} cannot be written: {error.strerror}. Choose another --state-dir."
        ) from None
    return path


def _for_the_group(name: str, flags: int) -> int:
    return os.open(name, flags, 0o640)


def carrying(address: str, token: str) -> str:
    """An address that lets a browser straight in."""
    return f"{address}?{urlencode({'token': token})}"


class Auth:
    def __init__(self, token: str, seats: Iterable[str] = ()) -> None:
        """`seats` are the codes of the stations that have a token of their own."""
        self._passes = {_pass_for(token): "", **{_pass_for(seat_token(token, code)): code for code in seats}}
        self._reading = f"Bearer {reading_pass(token)}".encode()
        self._guesses = RateLimit(each_second=1, at_once=10)

    @web.middleware
    async def guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        # Any host name will do: a site that points its own name here gets no cookie with it.
        if _is_foreign(request):
            raise web.HTTPForbidden(text="Another web site may not use this panel. Open its own address.")
        if request.path == "/" and "token" in request.query:
            return self._admit(request, request.query["token"])
        is_open = request.path in _OPEN_TO_ALL or self._is_another_panel(request)
        if not is_open and self.seat_of(request) is None:
            if request.path == "/":
                raise web.HTTPSeeOther("/sign-in")
            raise web.HTTPUnauthorized(text="This panel needs its token. Give it at /sign-in.")
        return await handler(request)

    def seat_of(self, request: web.Request) -> str | None:
        """The one station that it may work; empty if it may work all, and None if it may not come in."""
        return self._seat_for(request.cookies.get(_cookie(request), ""))

    async def sign_in(self, request: web.Request) -> web.Response:
        form = parse_qs((await request.read()).decode("utf-8", "replace"))
        return self._admit(request, form.get("token", [""])[0])

    def _admit(self, request: web.Request, token: str) -> web.Response:
        if not self._guesses.take():
            raise web.HTTPTooManyRequests(text="There have been too many tries. Wait a few seconds.")
        offered = _pass_for(token.strip())
        if self._seat_for(offered) is None:
            raise web.HTTPSeeOther("/sign-in?wrong")
        # No address here has a fragment of its own, so a browser keeps the #CODE that it came with.
        response = web.Response(status=303, headers={"Location": "/"})
        # Lax, for a tap on another computer's panel. `_is_foreign` lets such a link reach only the page.
        response.set_cookie(_cookie(request), offered, httponly=True, samesite="Lax")
        return response

    def _is_another_panel(self, request: web.Request) -> bool:
        offered = request.headers.get("Authorization", "").encode("utf-8", "replace")
        return request.path == VIEW_PATH and hmac.compare_digest(offered, self._reading)

    def _seat_for(self, offered: str) -> str | None:
        given = offered.encode("utf-8", "replace")
        seats = [seat for each, seat in self._passes.items() if hmac.compare_digest(given, each.encode())]
        return seats[0] if seats else None


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def _pass_for(token: str) -> str:
    """What the browser keeps in place of the token. It outlives a restart, so open pages recover."""
    return hmac.new(token.encode("utf-8", "replace"), b"lineclear panel 1", "sha256").hexdigest()


def seat_token(token: str, code: str) -> str:
    """It outlives a restart, and tells nothing of the panel's token or of another seat's."""
    return hmac.new(token.encode(), f"lineclear seat {code}".encode(), "sha256").hexdigest()[:32]


def reading_pass(token: str) -> str:
    """What one panel shows another. Whoever catches it can look, but can work nothing."""
    return hmac.new(token.encode(), b"lineclear view 1", "sha256").hexdigest()


def _cookie(request: web.Request) -> str:
    """Cookies know nothing of ports, and one machine may serve several panels."""
    port = request.headers.get("Host", "").rpartition(":")[2]
    return f"lineclear-{port if port.isascii() and port.isdigit() else ''}"


def _is_foreign(request: web.Request) -> bool:
    headers = request.headers
    if "Origin" in headers or "Upgrade" in headers or request.method not in ("GET", "HEAD"):
        host = headers.get("Host", "").lower()
        return headers.get("Origin", "").lower() not in (f"http://{host}", f"https://{host}")
    follows_link = headers.get("Sec-Fetch-Dest") == "document" and request.path in ("/", "/sign-in")
    return headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not follows_link
