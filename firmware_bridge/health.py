"""How a device is faring. Standard library only."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True, slots=True)
class Health:
    ok: bool = False
    fault: str = "Not scanned yet."  # the likely cause and the remedy; empty when ok
    notice: str = ""  # worth showing although the device works
    scans: int = 0
    timeouts: int = 0
    errors: int = 0
    reconnects: int = 0
    last_scan_s: float | None = None  # how long the last completed scan took

    def as_json(self) -> dict[str, object]:
        report = asdict(self)
        report["last_scan_s"] = None if self.last_scan_s is None else round(self.last_scan_s, 6)
        return report
