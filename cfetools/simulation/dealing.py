"""Dealing real blocks to new years, so that the new years differ as much as the real ones."""

import numpy as np

_ROUNDS = 80
_ROUNDING = 1e-5  # of a block's figure; scores are summed in float32
_DIRECTIONS = 48  # the figures move together, so this many combinations of them carry nearly all


def deal(blocks: int, sources: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """A source for each block of each new year, all used equally often: (blocks, count)."""
    decks = [np.resize(rng.permutation(sources), count) for _ in range(blocks)]
    return rng.permuted(decks, axis=1)


def trade(picks: np.ndarray, figures: np.ndarray, years: int, rng: np.random.Generator) -> None:
    """Swap blocks between new years, in place, until their figures spread as the real ones do.

    Blocks dealt at random lose what makes a whole year calm or dull. So each new year is given
    figures to aim for, and two years swap a block whenever that brings them nearer their aims.
    Swaps leave the set of values at each hour as it was dealt, and with it every mean.
    """
    count = picks.shape[1]
    parts, real = _standardised(figures, years)
    dealt = _totals(picks, parts)
    # Few years leave the mean in doubt, hence the factor 1 + 1/years of a prediction interval.
    # They may also agree by chance, so a year's worth of the dealt spread is kept.
    aims = _normal_draws(count, years, rng) @ real * np.sqrt((1 + 1 / years) / (years - 1))
    aims += dealt / np.sqrt(years)
    errors = (dealt - aims).astype(np.float32)
    half = count // 2
    for _ in range(_ROUNDS):
        for block in rng.permutation(len(picks)):
            order, held = rng.permutation(count), picks[block]
            one, other = order[:half], order[half : 2 * half]
            change = parts[block, held[other]] - parts[block, held[one]]
            better = np.einsum("ij,ij->i", change, errors[one] - errors[other] + change) < 0
            one, other, change = one[better], other[better], change[better]
            held[one], held[other] = held[other], held[one]
            errors[one] += change
            errors[other] -= change


def spread_kept(picks: np.ndarray, figures: np.ndarray, years: int) -> float:
    """The sd of a figure in the new years over that in the real ones, for the median figure."""
    real, new = _real_years(figures, years).std(axis=0, ddof=1), _totals(picks, figures).std(axis=0)
    varies = real > _ROUNDING * np.abs(figures).max(axis=(0, 1))
    return float(np.median(new[varies] / real[varies])) if varies.any() else 1.0


def _totals(picks: np.ndarray, figures: np.ndarray) -> np.ndarray:
    total = np.zeros((picks.shape[1], figures.shape[2]))
    for block, held in zip(figures, picks, strict=True):
        total += block[held]
    return total


def _real_years(figures: np.ndarray, years: int) -> np.ndarray:
    shifts = figures.shape[1] // years
    return figures[:, shifts // 2 :: shifts].sum(axis=0)


def _standardised(figures: np.ndarray, years: int) -> tuple[np.ndarray, np.ndarray]:
    """The blocks' and the real years' figures about their means, in a few even-handed units."""
    parts = figures - figures.mean(axis=1, keepdims=True)
    real = _real_years(figures, years)
    real = real - real.mean(axis=0)
    scale = np.sqrt(real.var(axis=0, ddof=1) + parts.var(axis=1).sum(axis=0) / years)
    scale[scale <= _ROUNDING * np.abs(figures).max(axis=(0, 1))] = np.inf  # only rounding varies
    parts /= scale
    directions = _main_directions(parts.reshape(-1, parts.shape[2]))
    return (parts @ directions).astype(np.float32), real / scale @ directions


def _main_directions(rows: np.ndarray) -> np.ndarray:
    """Orthonormal columns that nearly span `rows`: each is the longest part still left out.

    An eigendecomposition does little better, and its threads stall for seconds on a busy machine.
    """
    left = rows.T @ rows
    directions = np.zeros((len(left), min(_DIRECTIONS, len(left))))
    floor = 1e-10 * np.abs(left).max()
    for place in range(directions.shape[1]):
        lengths = np.linalg.norm(left, axis=0)
        if lengths.max() <= floor:
            break
        directions[:, place] = direction = left[:, lengths.argmax()] / lengths.max()
        left -= np.outer(direction, np.einsum("i,ij->j", direction, left))
    return directions


def _normal_draws(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """Standard normal rows; if there are enough, with exactly that mean and covariance."""
    draws = rng.standard_normal((count, size))
    draws -= draws.mean(axis=0)
    if count <= size:
        return draws
    left, _, right = np.linalg.svd(draws, full_matrices=False)
    return left @ right * np.sqrt(count - 1)
