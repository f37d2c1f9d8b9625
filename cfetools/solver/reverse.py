"""The reverse question: how high can the level of one requirement be pushed?"""

from dataclasses import replace

import numpy as np

from cfetools.solver.oracle import MarginOracle
from cfetools.solver.problem import Problem, Requirement


def highest_level(problem: Problem, which: int) -> Problem:
    """The problem of maximising the level of requirement `which`. It is the last variable."""
    needs, count = list(problem.requirements), len(problem.cost)
    free = needs[which]
    needs[which] = Requirement(
        MarginOracle(free.oracle), np.append(free.columns, count), 0.0, free.misses
    )
    costless = replace(problem, cost=np.zeros(count), requirements=tuple(needs))
    return costless.with_variable(cost=-1.0, lower=0.0, upper=1.0, size=1.0)
