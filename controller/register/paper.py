"""What the register and the forms share on paper: booked times."""

from datetime import datetime

from controller.text import printable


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
