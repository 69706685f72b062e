"""What the targets that need an event loop share."""

import asyncio

from firmware_bridge.text import printable

PATIENCE_S = 30


def run(coroutine):
    """Raises what a task or callback raised, which asyncio would only have logged."""
    faults = []

    async def watched():
        asyncio.get_running_loop().set_exception_handler(lambda _, fault: faults.append(fault))
        async with asyncio.timeout(PATIENCE_S):
            return await coroutine

    try:
        return asyncio.run(watched())
    finally:
        for fault in faults:
            raise fault.get("exception") or AssertionError(fault["message"])


def is_for_people(text):
    """Short, and with nothing that could steer a terminal or fail to be stored."""
    return text == printable(text) and len(text) < 2000
