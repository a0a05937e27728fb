"""Runs the named sections, or all of them, and prints their tables in Markdown."""

import importlib
import re
import sys
import tempfile
from pathlib import Path

from harness import Lab

SECTIONS = [
    "kernels",
    "thin",
    "service",
    "holds",
    "single",
    "break_even",
    "grids",
    "gram",
    "stragglers",
    "soak",
    "memory",
    "csv_loading",
    "versus_mpc",
]

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"error: no section {', '.join(unknown)}. The sections are {', '.join(SECTIONS)}.")
cpus = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
print(f"On {len(cpus)} CPUs: {', '.join(set(cpus))}")
for section in sys.argv[1:] or SECTIONS:
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        importlib.import_module(section).run(lab)
