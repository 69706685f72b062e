"""The errors that are the user's to mend."""


class ExplainedError(Exception):
    """Each of its texts gives a cause and the remedy, so a command ends with them, and with no traceback."""

    def as_json(self) -> list[dict[str, object]]:
        return [{"text": text} for text in self.args]
