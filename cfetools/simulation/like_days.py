"""Prices for weather years that have none, taken from days with like weather."""

import numpy as np

from cfetools.model.arrays import month_of_hour

_TOLERANCE = 0.003  # in each asset's capture ratio
_ROUNDS, _PAIRS, _SWAPS = 60, 3000, 40
_MOST_YEARS = 20  # matched at once, since the time grows with the cube


def like_days(output: np.ndarray, prices: np.ndarray, priced: np.ndarray) -> np.ndarray:
    """For each day of each year, the day whose prices it takes, counted through the priced years.

    `output` is (assets, years, 8760), `prices` each asset's in the years where `priced` is true.
    Within a month, all priced days serve equally often, so the level and the spikes are kept.
    """
    from scipy.optimize import linear_sum_assignment

    days = output.reshape(len(output), -1, 24).transpose(1, 0, 2)
    days = (days / np.maximum(output.mean(axis=(1, 2)), 1e-300)[:, None]).astype(np.float32)
    known, month = np.repeat(priced, 365), np.resize(month_of_hour(8760)[::24], len(days))
    donors, rng = np.flatnonzero(known), np.random.default_rng(0)
    chosen = np.cumsum(known) - 1
    features = (days / np.maximum(days.std(axis=(0, 2)), 1e-6)[:, None]).reshape(len(days), -1)
    for each in range(12):
        (wanting,), (giving,) = (
            (~known & (month == each)).nonzero(),
            (month[donors] == each).nonzero(),
        )
        offered = np.resize(rng.permutation(giving), len(wanting))
        for first in range(0, len(wanting), 31 * _MOST_YEARS):
            some, theirs = (x[first : first + 31 * _MOST_YEARS] for x in (wanting, offered))
            alike = features[some] @ features[donors[theirs]].T
            chosen[some] = theirs[linear_sum_assignment(alike, maximize=True)[1]]
    level = np.maximum(np.abs(prices).mean(axis=(1, 2)), 1e-300)[:, None]
    rates = (prices.reshape(len(prices), -1, 24).transpose(1, 0, 2) / level).astype(np.float32)
    _match_capture(chosen, days, rates, features, known, month, rng)
    return chosen.reshape(-1, 365)


def _match_capture(
    chosen: np.ndarray,
    days: np.ndarray,
    rates: np.ndarray,
    features: np.ndarray,
    known: np.ndarray,
    month: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Swap the prices of days in the same month until each asset captures what it really did.

    No two days are quite alike, so matching alone weakens the link between output and price.
    """
    (wanting,), donors = (~known).nonzero(), np.flatnonzero(known)
    energy = np.maximum(days[wanting].sum(axis=(0, 2)), 1e-9)

    def ratios(some: np.ndarray) -> np.ndarray:
        paid = rates[chosen[some]]
        return (days[some] * paid).sum(axis=(0, 2)) / np.maximum(days[some].sum(axis=(0, 2)), 1e-9)

    drift = rates[chosen[wanting]].mean(axis=(0, 2)) / np.maximum(rates.mean(axis=(0, 2)), 1e-9)
    error = ratios(wanting) - ratios(donors) * np.where(drift > 0, drift, 1.0)
    for _ in range(_ROUNDS):
        if np.abs(error).max() < _TOLERANCE:
            return
        one, other = rng.choice(wanting, (2, 12 * _PAIRS))
        one, other = (each[month[one] == month[other]] for each in (one, other))
        moved = rates[chosen[other]] - rates[chosen[one]]
        change = np.einsum("pah,pah->pa", days[one] - days[other], moved) / energy
        gain = -np.einsum("pa,pa->p", change, 2 * error + change)
        apart = features[donors[chosen[one]]] - features[donors[chosen[other]]]
        harm = np.einsum("pf,pf->p", features[one] - features[other], apart)
        touched: set[int] = set()
        for pair in np.argsort(-gain / (harm.clip(0) + 0.1 * np.abs(harm).mean() + 1e-9))[:_SWAPS]:
            a, b, step = one[pair], other[pair], change[pair]
            if not touched & {a, b} and step @ (2 * error + step) < 0:
                chosen[[a, b]], error = chosen[[b, a]], error + step
                touched |= {a, b}
