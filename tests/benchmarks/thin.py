"""A large matrix times a few columns or rows, beside merely reading it and beside packing it."""

from measure import google_benchmark, table


def run(_lab):
    rows = [
        [name.split("/")[1], f"{run['seconds'] * 1e3:.3g}"]
        + [f"{run[ratio]:.2f}x" for ratio in ["to_read", "to_packed"]]
        for name, run in sorted(google_benchmark("kernel_benchmark", "^thin/")[1].items())
    ]
    table("Thin products", ["Shape", "CPU ms", "Speed to a read", "Speed to packing"], rows)
