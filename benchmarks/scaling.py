"""How wBP's whole call grows with the number of reactions."""

import tracemalloc

import cobra_wbp

from .common import median_seconds, report
from .networks import random_network, slope

_SIZES = {False: (500, 1500, 5000, 15_000, 50_000), True: (500, 1000, 2000, 4000)}


def measure(reactions: int, loop_correction: bool) -> dict[str, object]:
    model = random_network(reactions, seed=0)

    def call() -> object:
        return cobra_wbp.WBPSampler(model, loop_correction=loop_correction).sample(1000)

    tracemalloc.start()
    attrs = call().attrs
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    seconds = median_seconds(call, 3 if reactions <= 2000 else 1)
    row = {"reactions": reactions, "seconds": seconds, "MB": megabytes}
    return row | {"iterations": attrs["iterations"], "converged": attrs["converged"]}


def main() -> None:
    for loop_correction, sizes in _SIZES.items():
        rows = [measure(size, loop_correction) for size in sizes]
        table = report(f"Random networks, loop_correction={loop_correction}", rows)
        time, memory = slope(sizes, table.seconds), slope(sizes, table.MB)
        print(f"Log-log slopes: time {time:.2f}, memory {memory:.2f}")
