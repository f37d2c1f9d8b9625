"""One solve: against the paper's recipe, a plain read of the data, and the data's size."""

import statistics
import subprocess
import sys
from dataclasses import replace

import numba
import numpy as np

import cfetools as cfe
from benchmarks.measure import (
    BATTERY,
    TARGET,
    Row,
    allocated,
    case,
    faster,
    float32_bytes,
    recipe,
    timed,
    within,
)
from cfetools.solver.engine.oracle import at_point
from cfetools.solver.kernels.threads import in_pieces
from cfetools.solver.scores.score_oracle import ScoreOracle


def rows():
    for assets, times in ((5, 30), (11, 20)):
        yield from against_recipe(assets, times)
        yield kernel(case(assets))
        yield memory(case(assets))
        yield busy(case(assets))
    yield with_battery()


def against_recipe(assets, times):
    ours, seconds = timed(lambda: cfe.optimize(case(assets), TARGET), 5)
    for gradients, peer, aim in ((False, "recipe", times), (True, "with gradients", None)):
        cost, score, theirs = recipe(assets, gradients)
        # SLSQP may stop just short of the target, so ours is held to the score that it reached.
        same = cfe.optimize(case(assets), cfe.Target(min(score, TARGET.score), TARGET.guarantee))
        agrees = ours.status == "optimal" and same.cost_per_mwh <= cost * (1 + 1e-4)
        what = f"Solve, {assets} assets, to 0.01% (${ours.cost_per_mwh:.3f} against ${cost:.3f})"
        yield faster(what, seconds, theirs, peer, aim, agrees)


@numba.njit(nogil=True)
def read_through(words):
    seen = np.uint32(0)
    for index in range(len(words)):
        seen = np.uint32(seen ^ words[index])
    return seen


def kernel(scenarios):
    oracle = ScoreOracle(scenarios, next(iter(scenarios.loads)))
    shares = np.full(len(scenarios.assets), 2.5 / len(scenarios.assets))
    varying = [s for s in (*scenarios.generation, *scenarios.loads.values()) if s.strides[0]]

    def read(part):
        for series in varying:
            read_through(series[part].reshape(-1).view(np.uint32))

    # In turns, so that both meet the same moods of the machine.
    works = (lambda: at_point(oracle, shares), lambda: in_pieces(read, oracle.count, oracle.effort))
    turns = [[timed(work)[1] for work in works] for _ in range(100)]
    ours, plain = map(statistics.median, zip(*turns, strict=True))
    against = f"plain read, {plain * 1e3:.3g} ms"
    what = f"Kernel pass, {len(shares)} assets"
    ratio = ours / plain
    return Row(what, f"{ours * 1e3:.3g} ms", against, f"{ratio:.2f} reads", "≤ 1.5", ratio <= 1.5)


def memory(scenarios):
    added, size = allocated(lambda: cfe.optimize(scenarios, TARGET)), float32_bytes(scenarios)
    what = f"Memory added by a solve, {len(scenarios.assets)} assets"
    against = f"the scenarios, {size / 1e6:.0f} MB"
    return Row(what, f"{added / 1e6:.1f} MB", against, f"{added / size:.2f}", "≤ 1", added <= size)


def busy(scenarios):
    def solve():
        return cfe.optimize(scenarios, TARGET).cost_per_mwh

    cost, quiet = timed(solve, 7)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            same, seconds = timed(solve, 7)
        finally:
            rival.kill()
    what = f"Solve, {len(scenarios.assets)} assets, one core kept busy"
    against, ratio = f"all cores free, {quiet:.3g} s", f"{seconds / quiet:.2f}× as long"
    return Row(what, f"{seconds:.3g} s", against, ratio, agrees=same == cost)


def with_battery():
    target = replace(TARGET, metric="energy")
    ours, seconds = timed(lambda: cfe.optimize(case(5), target, battery=BATTERY, gap=1e-3), 3)
    what = f"Solve with a battery ({ours.battery_mw:.0f} MW taken), 5 assets, to 0.1%"
    return within(what, seconds, 5, 1, ours.status == "optimal")
