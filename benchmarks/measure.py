"""What the sections share: the table's rows, the clock and the baseline."""

import statistics
import time
import tracemalloc
from dataclasses import dataclass
from functools import cache

import cfetools as cfe
from benchmarks.recipe import Recipe

TARGET = cfe.Target(0.9, 0.95)
BATTERY = cfe.Battery("Store", max_mw=100, hours=4, efficiency=0.85, price_per_mw_year=200_000)


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None without an aim, `agrees` without answers to check."""

    what: str
    ours: str
    against: str = ""
    ratio: str = ""
    aim: str = ""
    met: bool | None = None
    agrees: bool | None = None


def timed(work, repeats=1):
    """The last result of `work` and its median time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, statistics.median(seconds)


def allocated(work):
    """The most bytes that `work` holds at once, beyond what was held before."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def float32_bytes(scenarios):
    """The size of the scenarios as float32, with a series that never varies counted once."""
    series = (*scenarios.generation, *scenarios.loads.values())
    return sum(4 * (each.size if each.strides[0] else each.shape[1]) for each in series)


def faster(what, ours, theirs, peer, times=None, agrees=None):
    """A row that should be at least `times` as fast as a peer."""
    aim, met = (f"≥ {times}×", theirs / ours >= times) if times else ("", None)
    ratio = f"{theirs / ours:,.0f}× as fast"
    return Row(what, f"{ours:.3g} s", f"{peer}, {theirs:.3g} s", ratio, aim, met, agrees)


def within(what, ours, assets, solves, agrees=None):
    """A row that should take no longer than some solves by the paper's recipe."""
    theirs = recipe(assets, False)[2]
    against = f"recipe with {assets} assets, {theirs:.3g} s"
    ratio = f"{ours / theirs:.2g} solves"
    return Row(
        what, f"{ours:.3g} s", against, ratio, f"≤ {solves}", ours <= solves * theirs, agrees
    )


@cache
def case(assets):
    """The simulated case with 5 or 11 assets, with the solver compiled for it."""
    scenarios = {5: cfe.cases.single_load, 11: cfe.cases.ten_assets}[assets]()
    cfe.optimize(scenarios, TARGET)
    return scenarios


@cache
def recipe(assets, gradients):
    """The recipe's cost in $/MWh, its guaranteed score and its time in seconds."""
    plain = Recipe(case(assets))
    answer, seconds = timed(lambda: plain.solve(TARGET, gradients))
    return *answer, seconds
