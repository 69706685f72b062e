"""The asyncio shell round the stations: devices, links, disk, control socket and systemd.

Nothing here decides anything about safety. It carries events to a `Station`, and its effects away.
"""
