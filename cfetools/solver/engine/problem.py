"""The standard form of every optimisation problem that the search solves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cfetools.solver.engine.oracle import Oracle


@dataclass(frozen=True, eq=False)
class Requirement:
    """A chance constraint: all but `misses` of an oracle's functions must reach `level`.

    The oracle is called with the variables at positions `columns`.
    """

    oracle: Oracle
    columns: np.ndarray
    level: float
    misses: int = 0


@dataclass(frozen=True)
class Lot:
    """A variable plus `taken` must be zero or at least `least`, and a multiple of any `step`."""

    column: int
    least: float
    step: float = 0.0
    taken: float = 0.0


@dataclass(frozen=True, eq=False)
class Tally:
    """The `weights` of those `columns` that are above zero add up to at most `limit`.

    If there is a `payer`, that variable adds to the limit.
    """

    columns: np.ndarray
    weights: np.ndarray
    limit: float
    payer: int | None = None

    def moved(self, by: int) -> "Tally":
        """The same for variables that lie further on."""
        payer = None if self.payer is None else self.payer + by
        return replace(self, columns=self.columns + by, payer=payer)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ``cost @ x`` within the bounds, with ``rows @ x >= floors`` and the requirements.

    `size` is each variable's order of magnitude, which scales the linear programs. Unless the
    problem is `provable`, its functions are only nearly concave: their cuts guide the search but
    bound nothing. Where the cost may be near zero, gaps are taken relative to at least `scale`.
    """

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    size: np.ndarray
    requirements: tuple[Requirement, ...]
    rows: tuple[np.ndarray, ...] = ()
    floors: tuple[float, ...] = ()
    provable: bool = True
    scale: float = 0.0
    lots: tuple[Lot, ...] = ()
    tallies: tuple[Tally, ...] = ()

    def magnitude(self, cost: float) -> float:
        """What a gap at this cost is a share of."""
        return max(abs(cost), self.scale)

    @property
    def least_cost(self) -> float:
        """A lower bound that rests on the variables' bounds alone."""
        return float(np.minimum(self.cost * self.lower, self.cost * self.upper).sum())

    def at_least(self, row: np.ndarray, floor: float) -> "Problem":
        """This problem with ``row @ x >= floor`` too."""
        return replace(self, rows=(*self.rows, row), floors=(*self.floors, floor))

    def at_most(self, row: np.ndarray, ceiling: float) -> "Problem":
        """This problem with ``row @ x <= ceiling`` too."""
        return self.at_least(-row, -ceiling)

    def requiring(self, requirement: Requirement) -> "Problem":
        """This problem with one more requirement."""
        return replace(self, requirements=(*self.requirements, requirement))

    def with_variable(self, cost: float, lower: float, upper: float, size: float) -> "Problem":
        """This problem with one more variable, at the end."""
        return replace(
            self,
            cost=np.append(self.cost, cost),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            size=np.append(self.size, size),
            rows=tuple(np.append(row, 0.0) for row in self.rows),
        )


def side_by_side(problems: Sequence[Problem]) -> tuple[Problem, list[slice]]:
    """One problem made of independent ones, and where the variables of each lie in it."""
    ends = np.cumsum([len(problem.cost) for problem in problems]).tolist()
    blocks = [slice(first, end) for first, end in zip([0, *ends], ends, strict=False)]
    parts = list(zip(problems, blocks, strict=True))
    whole = Problem(
        cost=np.concatenate([problem.cost for problem in problems]),
        lower=np.concatenate([problem.lower for problem in problems]),
        upper=np.concatenate([problem.upper for problem in problems]),
        size=np.concatenate([problem.size for problem in problems]),
        requirements=tuple(
            replace(need, columns=need.columns + block.start)
            for problem, block in parts
            for need in problem.requirements
        ),
        rows=tuple(placed(row, block, ends[-1]) for part, block in parts for row in part.rows),
        floors=tuple(floor for problem in problems for floor in problem.floors),
        provable=all(problem.provable for problem in problems),
        scale=sum(problem.scale for problem in problems),
        lots=tuple(replace(e, column=e.column + b.start) for part, b in parts for e in part.lots),
        tallies=tuple(each.moved(block.start) for part, block in parts for each in part.tallies),
    )
    return whole, blocks


def placed(values: np.ndarray | float, where: slice | np.ndarray, length: int) -> np.ndarray:
    """A row of zeros except for `values` at `where`."""
    row = np.zeros(length)
    row[where] = values
    return row
