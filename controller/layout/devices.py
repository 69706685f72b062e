"""The devices of a line, and the channels taken on each. The catalogue knows what each type allows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from controller.layout import contacts, line_keys
from controller.layout.defaults import read_acknowledged
from controller.layout.line_keys import names
from controller.layout.model import Channel
from controller.layout.warning_names import WarningName
from firmware_bridge import catalogue
from firmware_bridge.spec import DeviceSpec, FailSafe, Output, Problem
from firmware_bridge.toml_file.findings import KeyPath, dotted
from firmware_bridge.toml_file.table import TomlTable, shown, suggestion

_WARNING_OF_KEY = {"type": WarningName.MISSING_EXTRA, "trust_retained": WarningName.TRUST_RETAINED}
MAX_DEVICES = 256  # in one table
MAX_DEVICE_NAME = 40
MAX_IN_LIST = 64  # the channels of one contact or output


@dataclass
class DeviceDraft:
    table: TomlTable
    bare: DeviceSpec  # without its channels; its type is empty if that could not be read
    sound: bool  # its common keys could be read
    accept_latching: bool
    named: bool = False  # by some contact or relay, even a faulty one
    inputs: dict[str, KeyPath] = field(default_factory=dict)
    outputs: dict[str, tuple[Output, KeyPath]] = field(default_factory=dict)

    @property
    def spec(self) -> DeviceSpec:
        outputs = {channel: output for channel, (output, _) in self.outputs.items()}
        return replace(self.bare, inputs=frozenset(self.inputs), outputs=outputs)

    def report(self, problem: Problem) -> None:
        path = self.table.at(problem.key)
        if problem.is_output and problem.channel in self.outputs:
            path = self.outputs[problem.channel][1]
        elif problem.channel in self.inputs:
            path = self.inputs[problem.channel]
        if problem.warning:
            name = _WARNING_OF_KEY.get(problem.key, WarningName.DEVICE_SETTING)
            self.table.report.warn(path, f": {problem.message}", "", name=name)
        else:
            self.table.report.error(path, f": {problem.message}", "")

    def check(self) -> bool:
        """Whether the device can be driven as it is described."""
        if not self.named:
            self.table.warn(
                "",
                "has nothing wired to it, so it is left alone",
                "Wire it, or remove it.",
                name=WarningName.UNUSED_DEVICE,
            )
        problems = catalogue.problems(self.spec) if self.sound else []
        for problem in problems:
            self.report(problem)
        return self.sound and self.named and all(problem.warning for problem in problems)


def read_devices(owner: TomlTable, prefix: str = "") -> dict[str, DeviceDraft]:
    """By the name that a wire calls each; the spec's own name has `prefix` before that."""
    tables = owner.table("devices")
    given = list(tables)
    if len(given) > MAX_DEVICES:
        owner.error("devices", f"has {len(given)} devices", f"Keep to {MAX_DEVICES} or fewer.")
    drafts = {}
    for name in given[:MAX_DEVICES]:
        tables.is_name(name, name, MAX_DEVICE_NAME)
        table = tables.table(name)
        if isinstance(tables.raw(name), dict):
            drafts[name] = _read_device(table, prefix + name)
    return drafts


def _read_device(table: TomlTable, name: str) -> DeviceDraft:
    table.require("type", '"modbus"')
    read_acknowledged(table)
    kind = line_keys.TYPE.read(table)
    own_keys = sorted(catalogue.KINDS[kind].options) if kind else []
    if kind:
        table.only((*names(line_keys.DEVICE), *own_keys))
    url = line_keys.URL.read(table) if "url" in table else ""
    scheme, mark, rest = (url or "").partition("://")
    fail_safe = line_keys.FAIL_SAFE.read(table) if "fail_safe" in table else FailSafe.NONE
    bare = DeviceSpec(
        name=name,
        type=kind or "",
        url=(scheme.lower() if mark else scheme) + mark + rest,
        fail_safe=fail_safe or FailSafe.NONE,
        options={key: table.raw(key) for key in own_keys if key in table},
        directory=str(table.report.directory),
    )
    sound = None not in (kind, url, fail_safe)
    return DeviceDraft(table, bare, sound, bool(line_keys.ACCEPT_LATCHING.read(table)))


def read_wire(
    table: TomlTable, key: str, text: object, devices: Mapping[str, DeviceDraft], home: str
) -> tuple[Channel, DeviceDraft] | None:
    """One "device:channel". `home` is the table in which a missing device belongs."""
    body = text.strip() if isinstance(text, str) else ""
    name, _, written = (part.strip() for part in body.removeprefix("!").partition(":"))
    if not name or not written or len(body) > 200:
        remedy = 'Write "device:channel", as "rack:0", or "!rack:0" to invert it.'
        table.error(key, f"is {shown(text)}, which is not a device and a channel", remedy)
        return None
    device = devices.get(name.lower())
    if device is None:
        remedy = suggestion(name, devices, f"Describe a device in [{home}.devices.NAME].")
        table.error(key, f"names the device {shown(name)}, which is not described", remedy)
        return None
    device.named = True
    if not device.bare.type:
        return None
    kind = catalogue.KINDS[device.bare.type]
    channel = kind.labels(device.bare).get(written.upper()) or kind.channel(written)
    return Channel(device.bare.name, channel, inverted=body.startswith("!"), written=body), device


def _read_pulsed(
    table: TomlTable, key: str, written: Mapping[str, object], devices: Mapping[str, DeviceDraft], home: str
) -> tuple[Channel, DeviceDraft] | None:
    keys = TomlTable(table.report, table.at(key), written)
    keys.only(names(line_keys.PULSED))
    keys.require("pulse", '"rack:6"')
    keys.require("on", '"change"')
    found = read_wire(keys, "pulse", keys.raw("pulse"), devices, home) if "pulse" in keys else None
    edge = line_keys.ON.read(keys)
    return (replace(found[0], pulse=edge), found[1]) if found and edge else None


def read_wires(
    table: TomlTable, key: str, devices: Mapping[str, DeviceDraft], home: str, *, may_pulse: bool = False
) -> list[tuple[Channel, DeviceDraft]]:
    """One channel, or a list of them."""
    value = table.raw(key)
    texts = value if isinstance(value, list) else [value]
    if not 0 < len(texts) <= MAX_IN_LIST:
        table.error(key, f"lists {len(texts)} channels", f"List 1 to {MAX_IN_LIST}.")
        return []
    found = (
        _read_pulsed(table, key, each, devices, home)
        if may_pulse and isinstance(each, dict)
        else read_wire(table, key, each, devices, home)
        for each in texts
    )
    return [pair for pair in found if pair]


def take_input(table: TomlTable, key: str, wire: Channel, device: DeviceDraft) -> None:
    device.inputs.setdefault(wire.channel, table.at(key))


def take_output(table: TomlTable, key: str, wire: Channel, device: DeviceDraft, vital: bool) -> None:
    if wire.channel in device.outputs:
        cause = f"is on {wire}, which {dotted(device.outputs[wire.channel][1])} already drives"
        table.error(key, cause, "Give each output a channel of its own.")
    else:
        output = Output(
            wire.inverted,
            vital,
            key in contacts.QUICK_OUTPUTS,
            wire.pulse,
            moves_points=key.endswith("_call"),
        )
        device.outputs[wire.channel] = (output, table.at(key))
