"""Independent answers for small problems: plain NumPy scores, and the full MILP in HiGHS."""

import math
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import cfetools as cfe


def plain_scores(scenarios, weights, load=None):
    demand = np.asarray(scenarios.loads[load or next(iter(scenarios.loads))], dtype=float)
    supply = sum(
        w * np.asarray(g, float) for w, g in zip(weights, scenarios.generation, strict=True)
    )
    covered = np.divide(supply, demand, out=np.ones(demand.shape), where=demand > 0)
    return np.minimum(1, covered).mean(axis=1)


def needed(guarantee, count):
    return math.ceil(Fraction(str(guarantee)) * count)


def plain_promise(scores, guarantee):
    if guarantee == "mean":
        return scores.mean()
    return np.sort(scores)[::-1][needed(guarantee, len(scores)) - 1]


class Program:
    """A MILP, written one block of variables and one row at a time."""

    def __init__(self):
        self.cost, self.low, self.high, self.integer, self.rows = [], [], [], [], []

    def variables(self, count, cost=0.0, low=0.0, high=np.inf, integer=False):
        first = len(self.cost)
        for store, value in zip(
            (self.cost, self.low, self.high, self.integer), (cost, low, high, integer), strict=True
        ):
            store.extend(np.broadcast_to(value, count).tolist())
        return np.arange(first, first + count)

    def require(self, terms, low=-np.inf, high=np.inf):
        """`terms` is a list of (variables, coefficients)."""
        pairs = [np.broadcast_arrays(np.atleast_1d(v), c) for v, c in terms]
        self.rows.append((*map(np.concatenate, zip(*pairs, strict=True)), low, high))

    def minimum(self):
        columns, values, low, high = zip(*self.rows, strict=True)
        rows = np.repeat(np.arange(len(columns)), list(map(len, columns)))
        entries = (np.concatenate(values).astype(float), (rows, np.concatenate(columns)))
        matrix = sparse.csr_array(entries, shape=(len(columns), len(self.cost)))
        result = milp(
            self.cost,
            constraints=LinearConstraint(matrix, low, high),
            bounds=Bounds(self.low, self.high),
            integrality=self.integer,
            options={"mip_rel_gap": 1e-9},
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else None


def add_load(program, scenarios, name, target):
    """Add a load's shares and target, at its cost in $ an hour. Returns the shares."""
    output = np.array(scenarios.generation, dtype=float)
    demand = np.asarray(scenarios.loads[name], dtype=float)
    count, hours = demand.shape
    prices = np.array([asset.price for asset in scenarios.assets])
    shares = program.variables(len(prices), prices * output.mean(axis=(1, 2)), high=1)
    scores = program.variables(count, high=1)
    for n in range(count):
        covered = program.variables(hours, high=1)
        for t in range(hours):
            program.require([(shares, output[:, n, t]), (covered[t], -demand[n, t])], low=0)
        program.require([(covered, 1 / hours), (scores[n], -1)], low=0)
    if target.guarantee == "mean":
        program.require([(scores, 1 / count)], low=target.score)
    else:
        passes = program.variables(count, high=1, integer=True)
        for n in range(count):
            program.require([(scores[n], 1), (passes[n], -target.score)], low=0)
        program.require([(passes, 1)], low=needed(target.guarantee, count))
    return shares


def exact_hourly_cost(scenarios, targets):
    """The least cost in $ an hour of serving all the loads, or None if they cannot be served."""
    program = Program()
    shares = np.array([add_load(program, scenarios, *pair) for pair in targets.items()])
    for asset, takers in zip(scenarios.assets, shares.T, strict=True):
        program.require([(takers, 1)], asset.min_share, asset.max_share)
    return program.minimum()


def small_scenarios(seed, loads=("L",), most=10):
    """A small random study, often with something awkward in it."""
    rng = np.random.default_rng(seed)
    assets, count, hours = rng.integers(1, 6), rng.integers(1, most + 1), rng.integers(1, 13)

    def sometimes():
        return rng.random() < 0.2

    output = rng.gamma(1.5, 8 * len(loads), (assets, count, hours))
    output *= rng.random(output.shape) > 0.15
    demand = rng.uniform(3, 14, (len(loads), count, hours))
    prices, low, high = rng.uniform(10, 100, assets), np.zeros(assets), np.ones(assets)
    if sometimes():  # whole numbers make ties of every kind
        output, demand, prices = np.round(output / 5) * 5, np.round(demand / 5) * 5, prices // 10
    if sometimes():
        demand[:, :, 1:] *= rng.random(demand[:, :, 1:].shape) > 0.3
    if sometimes():
        prices[0] = 0
    if sometimes():
        output[-1] = 0
    if sometimes():
        output[0], prices[0] = output[assets // 2], prices[assets // 2]
    if sometimes():
        output[:, -1], demand[:, -1] = output[:, 0], demand[:, 0]
    if sometimes():
        output[assets // 2] = output[assets // 2, 0]
    if sometimes():
        low[0], high[-1] = 0.2, 0.6
    if sometimes():
        output, demand = output.astype(np.float32), demand.astype(np.float32)
    offered = [
        cfe.Asset(f"A{i}", prices[i], min_share=low[i], max_share=high[i]) for i in range(assets)
    ]
    return cfe.Scenarios(offered, output, dict(zip(loads, demand, strict=True)))


def small_target(seed):
    rng = np.random.default_rng([seed, 1])
    guarantees = [0.3, 0.5, 0.55, 0.7, 0.8, 0.9, 1.0, "mean"]
    score = rng.choice([0.0, 0.3, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.95, 1.0])
    return cfe.Target(score, guarantees[rng.integers(len(guarantees))])
