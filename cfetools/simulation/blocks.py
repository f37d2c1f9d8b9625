"""Cutting years into blocks, and what each block adds to the annual means and scores."""

from dataclasses import dataclass

import numpy as np

from cfetools.model.scenarios import Scenarios, all_series

_DAY, _WEEK = 24, 168
_SIZES = (0.3, 8.0)  # the energy that a trial portfolio buys, over that of its load


@dataclass(frozen=True)
class Blocks:
    """The blocks of a year, and the real blocks that may fill each place.

    A source is a real year and a shift by whole blocks, numbered year by year.
    """

    years: int
    hours: int
    length: int
    max_shift: int  # in blocks, either way

    @property
    def starts(self) -> np.ndarray:
        """The first hour of each block. The last block may be short."""
        return np.arange(0, self.hours, self.length)

    @property
    def shifts(self) -> int:
        """The number of sources in each real year."""
        return 2 * self.max_shift + 1

    def shifted_hours(self) -> np.ndarray:
        """For each shift, the real hour that fills each hour: (shifts, hours).

        Shifts reflect at the ends, so that every real hour is used equally often. A short last
        block stays in place.
        """
        whole = self.hours // self.length
        block, within = np.divmod(np.arange(self.hours), self.length)
        moved = (block + np.arange(-self.max_shift, self.max_shift + 1)[:, None]) % (2 * whole)
        moved = np.minimum(moved, 2 * whole - 1 - moved)
        return np.where(block < whole, moved, block) * self.length + within


def block_schemes(years: int, hours: int) -> list[Blocks]:
    """The ways to cut a history, the smallest shifts first. Empty if it is too short."""
    if hours < 2 * _DAY:  # a shift would move the night
        return [Blocks(years, hours, max(1, hours // 8), 0)] * (years > 1)
    length = _WEEK if hours >= 26 * _WEEK else _DAY
    return [Blocks(years, hours, length, shift) for shift in (0, 1, 2) if years > 1 or shift == 2]


def block_statistics(
    history: Scenarios, varying: list[bool], blocks: Blocks, mixes: int, rng: np.random.Generator
) -> np.ndarray:
    """What each source adds in each block to a year's statistics: (blocks, sources, statistics).

    They are the mean of each varying series and the scores of trial portfolios, `mixes` of them
    at random. A score is smooth in the shares, so a year that is right for these is so for any.
    """
    series, count = all_series(history), len(history.assets)
    trials = [_trial_shares(history, load, mixes, rng) for load in history.loads]
    shifted, starts, sums = blocks.shifted_hours(), blocks.starts, []
    for year in range(blocks.years):
        for hours in shifted:
            pairs = zip(series, varying, strict=True)
            rows = np.array([s[year][hours] if varies else s[year] for s, varies in pairs], float)
            parts = [np.add.reduceat(rows[varying], starts, axis=1)]
            for shares, load in zip(trials, rows[count:], strict=False):
                covered = shares @ (rows[:count] / np.where(load, load, np.inf)).astype(np.float32)
                parts.append(np.add.reduceat(np.minimum(covered, 1, out=covered), starts, axis=1))
            sums.append(np.vstack(parts).T)
    return np.stack(sums, axis=1) / blocks.hours


def _trial_shares(
    history: Scenarios, load: str, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Each asset alone, mixes within each kind and mixes of all, from too small to too large."""
    means = history.mean_generation_mw
    kinds = np.array([asset.kind for asset in history.assets])
    count = max(count // len(history.loads), count // 4)
    mixes = rng.gamma(rng.uniform(0.2, 2, (count, 1)), size=(count, len(means))) + 1e-9
    mixes[::3] *= kinds == rng.choice(kinds, (len(mixes[::3]), 1))
    mixes = np.vstack([mixes, np.eye(len(means))])
    sizes = rng.permutation(np.geomspace(*_SIZES, len(mixes)))[:, None]
    energy = history.mean_load_mw(load) * sizes * mixes / mixes.sum(axis=1, keepdims=True)
    shares = energy / np.where(means, means, np.inf)
    # Every other one is cut back to what is on offer, which is where real portfolios lie.
    shares[::2] = np.minimum(shares[::2], 1)
    whole = [np.eye(len(means)), kinds == np.unique(kinds)[:, None], np.ones(len(means))]
    return np.vstack([shares, *whole], dtype=np.float32)
