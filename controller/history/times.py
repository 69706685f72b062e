"""Times as people give them and read them, by this computer's time zone."""

import re
from datetime import date, datetime, time, timedelta, tzinfo

from firmware_bridge.errors import ExplainedError

DAY_MS = 86_400_000
FORMS = "Write it like 14:05, 2030-01-31, 2030-01-31T14:05:20 or tuesday, or as an age like 90s, 1h or 2d."
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_AGE = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?(min|[smhdw]) ?", re.ASCII)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_AND_TIME = re.compile(
    r"(?P<last>last )?(?P<day>\d{4}-\d\d-\d\d|[a-z]+)?[t ]?"
    r"(?:(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d{1,6})?)?) ?(?P<half>[ap]m)?(?P<zone>z|[+-]\d\d:?\d\d)?)?",
    re.ASCII,
)


class BadTime(ExplainedError):
    """The text says what is wrong, and what to write."""


class _TwoReadings(Exception):
    """The text goes on from "could be read two ways"."""


def parse(
    text: str, now: datetime, after: datetime | None = None, day_end: bool = False, zone: tzinfo | None = None
) -> datetime:
    """A time of day is the last such, or the first that follows `after`. A day is its start, or its end."""
    words, quoted = " ".join(text.lower().split()), f'"{text[:60]}"'
    try:
        _refuse_two_readings(words, text.strip())
        age = words.removesuffix(" ago")
        if words == "now" or (age and not _AGE.sub("", age)):
            moment = now - timedelta(seconds=sum(float(n) * _UNITS_S[unit] for n, unit in _AGE.findall(age)))
        elif words and (found := _DAY_AND_TIME.fullmatch(words)):
            moment = _of_calendar(found, now, after, day_end, zone)
        else:
            raise ValueError
        if not 1970 <= moment.year <= 6000:
            raise ValueError
    except _TwoReadings as readings:
        raise BadTime(f"{quoted} could be read two ways{readings}.") from None
    except (ValueError, OverflowError, OSError):
        raise BadTime(f"{quoted} is not a time. {FORMS}") from None
    return moment


def _refuse_two_readings(words: str, text: str) -> None:
    if found := re.match(r"(\d\d?)[/.-](\d\d?)(?:[/.-]\d{2,4}|(?<=/\d)|(?<=/\d\d))(?:$|[t ])", words):
        if found[1] != found[2] and max(int(found[1]), int(found[2])) <= 12:
            raise _TwoReadings(": with the day first, or the month first. Write the date like 2030-01-31")
    elif re.fullmatch(r"\d{1,4}(\.\d\d?)?", words):
        raise _TwoReadings(": as a time of day, or as an age. Write it like 14:05, or like 5h")
    elif re.fullmatch(r"\d+ ?M", text):
        raise _TwoReadings(": as minutes, or as months. Write it like 5min, or like 30d")


def _of_calendar(
    found: re.Match[str], now: datetime, after: datetime | None, day_end: bool, zone: tzinfo | None
) -> datetime:
    today = now.astimezone().date()
    day = found["day"] and _day(found["day"], today, bool(found["last"]))
    if not found["clock"]:
        if not day:
            raise ValueError
        start = datetime.combine(day + timedelta(days=day_end), time(), zone).astimezone(zone)
        return start - timedelta(milliseconds=day_end)
    hour, _, rest = found["clock"].partition(":")
    if found["half"] and not 1 <= int(hour) <= 12:
        raise ValueError
    hours = int(hour) % 12 + 12 * (found["half"] == "pm") if found["half"] else int(hour)
    of_day = time.fromisoformat(f"{hours:02}:{rest}{(found['zone'] or '').upper()}")
    of_day = of_day.replace(tzinfo=of_day.tzinfo or zone)
    if not day:
        near = after or now
        day = near.astimezone(of_day.tzinfo).date()
        moment = datetime.combine(day, of_day).astimezone()
        day += timedelta(days=(moment < after) if after else -(moment > now))
    moment = datetime.combine(day, of_day)
    early, late = (moment.replace(fold=fold).astimezone(zone) for fold in (0, 1))
    if early != late and not of_day.tzinfo:
        choices = " or ".join(each.isoformat(timespec="seconds") for each in sorted((early, late)))
        raise _TwoReadings(f", since the clocks changed that night. Write {choices}")
    return early


def _day(word: str, today: date, is_last: bool) -> date:
    if word in ("today", "yesterday"):
        return today - timedelta(days=word == "yesterday")
    if word not in _DAYS:
        return date.fromisoformat(word)
    days_ago = (today.weekday() - _DAYS.index(word)) % 7
    if not (days_ago or is_last):
        raise _TwoReadings(f": as today, or a week ago. Write today, or 'last {word}'")
    return today - timedelta(days=days_ago or 7)


def as_ms(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)


def local(at_ms: int) -> datetime:
    return datetime.fromtimestamp(at_ms / 1000).astimezone()


def iso(at_ms: int) -> str:
    return local(at_ms).isoformat(timespec="milliseconds")


def spoken(at_ms: int) -> str:
    return f"{local(at_ms):%Y-%m-%d %H:%M:%S}"


def length(ms: float) -> str:
    for unit, size in (("days", DAY_MS), ("h", 3_600_000), ("min", 60_000)):
        if ms >= 2 * size:
            return f"{ms / size:.1f} {unit}"
    return f"{ms / 1000:.1f} s" if ms >= 1000 else f"{ms:.0f} ms"
