"""The bytes that grid splits save, as `sdmm plan` counts them."""

import json
from typing import Any

from harness import sdmm
from measure import table

JOB = ["--pool", 100, "--shape", "32768x32768x32768", "-t", 2]
# Each has at least 49 products, so no worker has more to multiply than with 7x7.
GRIDS = [("5x5", 2), ("5x4", 3), ("5x3", 4), ("4x4", 4)]


def planned(*flags: object) -> dict[str, Any]:
    plan: dict[str, Any] = json.loads(sdmm("plan", "--json", *JOB, *flags))
    plan["bytes"] = sum(int(plan["predicted"][key]) for key in ["bytes_sent", "bytes_received"])
    return plan


def described(plan: dict[str, Any]) -> str:
    split = f"{plan['k']}x{plan['inner']}x{plan['l']}"
    return f"{split} on {plan['workers']}: {plan['bytes'] / 2**30:.1f} GiB"


def run(_lab: object) -> None:
    rows = []
    for budget, stragglers in [("128GiB", 1), ("128GiB", 0), ("64GiB", 1), ("1GiB", 1)]:
        flags = ["--memory-budget", budget, "--stragglers", stragglers]
        outer = planned(*flags, "--split", "7x7")
        grids = [planned(*flags, "--split", split, "--inner", inner) for split, inner in GRIDS]
        grid = min(grids, key=lambda plan: plan["bytes"])
        ratio = f"{grid['bytes'] / outer['bytes']:.2f}"
        rows.append([budget, stragglers, described(outer), described(grid), ratio])
    columns = ["Budget", "Spares", "Outer split", "Grid, KxMxL", "Ratio"]
    table("Planned bytes at 32768^3, T = 2", columns, rows)
