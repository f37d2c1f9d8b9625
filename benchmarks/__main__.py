"""Print the table in Markdown: ``python -m benchmarks [SECTION ...]``."""

import argparse
import platform
import re
import sys
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path

from cfetools.solver.kernels.threads import core_count

USUAL = (
    "single",
    "drawn",
    "market",
    "contracts",
    "sweeps",
    "apps",
    "startup",
    "peers",
    "parts",
    "growth",
    "reading",
)
# PyPSA alone takes three minutes, so it runs only when it is named.
SECTIONS = (*USUAL, "pypsa")


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    processor = named[1] if named else platform.processor()
    packages = ["cfetools", "numpy", "scipy", "numba"]
    packages += [name for name in ("pypsa", "highspy") if find_spec(name)]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    return (
        f"{processor}, {core_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {versions}."
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    sections = parser.parse_args().sections or USUAL
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}; choose from {', '.join(SECTIONS)}")

    print(machine(), "\n\n| What | cfetools | Against | Ratio | Answers |\n" + "|---" * 5 + "|")
    agreed = True
    for section in sections:
        for row in import_module(f"benchmarks.{section}").rows():
            check = {True: "checked", False: "WRONG", None: ""}[row.agrees]
            cells = (row.what, row.ours, row.against, row.ratio, check)
            print("|", " | ".join(cells), "|", flush=True)
            agreed = agreed and check != "WRONG"
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
