"""Cheap variants of scenarios that the library reads values from. Nothing in them is checked."""

import numpy as np

from cfetools.model.scenarios import Key, Scenarios


def without(scenarios: Scenarios, key: Key) -> Scenarios:
    """The scenarios without one series of the grid."""
    return scenarios._with(_rows={k: rows for k, rows in scenarios._rows.items() if k != key})


def with_constant(scenarios: Scenarios, key: Key, value: float) -> Scenarios:
    """The scenarios with one series of the grid at `value`, unless they have it already."""
    constant = {key: np.full((1, scenarios.n_hours), float(value))}
    return scenarios._with(_rows={**scenarios._rows, **constant, **scenarios._rows})


def part(scenarios: Scenarios, rows: slice, sources: bool = False) -> Scenarios:
    """A few scenarios as plain arrays, or with `sources` a few stored rows, to read values from.

    The means stay those of the whole.
    """
    picks = None if sources or not scenarios._picks else scenarios._picks.of(rows)
    cut = {
        key: each if len(each) == 1 else picks.assemble(each) if picks else each[rows]
        for key, each in scenarios._rows.items()
    }
    labels = ("",) * scenarios._picks.sources if sources and scenarios._picks else scenarios.labels
    return scenarios._with(labels=labels[rows], _rows=cut, _picks=None, _memo={})
