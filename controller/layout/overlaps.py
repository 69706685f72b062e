"""Finds one detector that is wired as the overlap of two stations, which nearly always is a slip in copying."""

from collections.abc import Iterable, Mapping

from controller.layout.devices import DeviceDraft
from controller.layout.identity import board_of, is_loopback
from controller.layout.stations import EndDraft
from controller.layout.warning_names import WarningName
from firmware_bridge import catalogue
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.toml_file.findings import dotted
from firmware_bridge.urls import TcpAddress


def check_shared_overlaps(ends: Iterable[EndDraft], devices: Mapping[str, DeviceDraft]) -> None:
    boards = {name: _board(device.bare) for name, device in devices.items()}
    first_readers: dict[tuple[str, str], EndDraft] = {}
    for draft in ends:
        for wire in draft.end.inputs.get("overlap_clear", ()):
            if wire.device not in boards:
                continue
            first = first_readers.setdefault((boards[wire.device], wire.channel), draft)
            if first.end.station != draft.end.station:
                draft.table.report.error_until_acknowledged(
                    (*draft.table.at("inputs"), "overlap_clear"),
                    f"is on {wire}, which is also the overlap of {dotted(first.table.path)}. "
                    "Stations do not reserve a track against each other, so both could give Line Clear over it",
                    "Check the channel, and give each overlap a track and a detector of its own. Or accept "
                    f'the risk: acknowledge = ["{WarningName.SHARED_OVERLAP}"] in [{dotted(draft.table.path)}].',
                    name=WarningName.SHARED_OVERLAP,
                )


def _board(spec: DeviceSpec) -> str:
    """Only an address on the network means the same board on every computer."""
    read_address = catalogue.KINDS[spec.type].address
    address = read_address(spec.url) if read_address else None
    return board_of(spec) if isinstance(address, TcpAddress) and not is_loopback(address.host) else spec.name
