"""`python -m hil_tests.benchmarks [NAME...]`: prints each figure beside its baseline. A miss exits 1."""

import importlib
import os
import platform
import sys

NAMES = ("line_clear", "entry", "rtu_scan", "idle", "load", "command", "simulation", "history", "railway")


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"{', '.join(unknown)}: the benchmarks are {', '.join(NAMES)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = False
    for name in names or NAMES:
        for figure in importlib.import_module(f"{__package__}.{name}").measure():
            missed |= not figure.met
            print(f"\n{figure.measure}\n  result    {figure.result}")
            print(f"  baseline  {figure.baseline}\n" * bool(figure.baseline), end="")
            print(f"  target    {figure.target}: {'met' if figure.met else 'MISSED'}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
