"""What the register and the forms share on paper: booked times, and the page around them."""

from datetime import datetime
from html import escape

from controller.text import printable

_STYLE = """
body { font: 11pt/1.35 Georgia, "Noto Serif", "Noto Serif Devanagari", serif; color: #111; background: #fff;
  margin: 1.5em auto; padding: 0 1em; max-width: 72em; }
h1 { font-size: 1.5em; margin: 0; }
table { border-collapse: collapse; width: 100%; margin: 1em 0; font-variant-numeric: tabular-nums; }
th, td { border: 1px solid #999; padding: .25em .5em; text-align: left; vertical-align: top; }
td { overflow-wrap: break-word; max-width: 28em; }
tr { break-inside: avoid; }
small { color: #555; }
@page { margin: 12mm; }
@media print { body { margin: 0; padding: 0; font-size: 9pt; } }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
PAGE_END = "</body>\n</html>\n"


def booked(time: str) -> tuple[str, str, str]:
    """The date, the minute as it is entered, and the exact time of day.

    Any part of a minute counts as a whole one. The last minute of a day stays in that day, as 24:00.
    """
    try:
        moment = datetime.fromisoformat(time)
    except ValueError:  # an altered register must still be legible
        return "?", "?", printable(time)
    minutes = moment.hour * 60 + moment.minute + bool(moment.second or moment.microsecond)
    exact = moment.time().isoformat("milliseconds")
    return moment.date().isoformat(), f"{minutes // 60:02}:{minutes % 60:02}", exact


def plain(value: object) -> str:
    return "" if value is None else printable(str(value))


def markup(value: object) -> str:
    return escape(plain(value))


def page_start(title: str, style: str) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{markup(title)}</title>\n<style>{_STYLE}{style}</style>\n</head>\n<body>\n"
    )
