"""What a demonstration adds to the panel."""

from typing import Any, Protocol


class DemoActions(Protocol):
    def describe(self) -> list[dict[str, Any]]:
        """Each with `id`, `label`, `group` and `on`, which is None for a lever that springs back.

        One that has left a person something to do has a `hint`, with the `station`, its `end` and a `text`.
        """

    async def pull(self, id: str, /) -> None: ...

    def touched(self, code: str, /) -> None:
        """A person is about to work a control at that station."""
