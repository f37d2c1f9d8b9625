"""Cumulative registers: meters that show all the energy so far, not that of each interval."""

import re
from dataclasses import dataclass

import numpy as np

from cfetools.io.tables.cell_kinds import counted, words

_NAMED = re.compile(
    r"register|[ck]umul|running|lifetime|odometer|counter|\bindex\b|meter read|(?:ler|meter)stand"
    r"|to date|today"
)
_JUMP = 50  # a rise this many times the usual peak is another meter's count, not use
_BLOCK = 240  # minutes over which use is summed, to tell its pattern from rounding


@dataclass(frozen=True)
class Use:
    """The energy of each interval, NaN where it is not known, with notes and warnings."""

    values: np.ndarray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def interval_use(
    name: str, starts: np.ndarray, values: np.ndarray, lengths: np.ndarray, rows: np.ndarray,
    *, energy: bool, ending: bool,
) -> Use:  # fmt: skip
    """Readings in order of time as they are, or their differences if they are a register's.

    A register hardly ever falls. Nor does a load that is ramping up, so a register must also be
    named as one, or rise at a pace that goes up and down as use does.
    """
    rises, minutes = np.diff(values), np.diff(starts)
    days, falls = minutes.sum() / 1440, int((rises < 0).sum())
    named = energy and bool(_NAMED.search(words(name)))
    if len(rises) < 12 or falls > 1.1 * days + 1 or not (rises > 0).any():
        return Use(values)
    moving = (rises > 0).mean() * max(1, 60 / np.median(minutes))  # in what share of the hours
    rare = falls <= days / 7 + 2 * (days >= 2)
    if moving < (0.1 if rare else 0.3) or (days < 1 and falls):
        return Use(values)
    peak = float(np.quantile((rises / minutes)[rises > 0], 0.95)) * minutes
    ordinary = (minutes == lengths[:-1]) & (rises >= 0) & (rises <= _JUMP * peak)
    varied = days >= 1 and _varies(values, rises[ordinary] / minutes[ordinary], minutes[ordinary])
    if not (energy and (named or (varied and rare))):
        far_above = rare and days >= 1 and np.median(values) > 500 * np.median(peak)
        if not (varied or (energy and far_above)):
            return Use(values)
        fix = 'add "register" to its name' if energy else 'set unit to an energy, such as "kWh"'
        doubt = (
            "The readings hardly ever fall, like a meter's running total, but are read as they "
            f"are. If the column is one, {fix}."
        )
        return Use(values, warnings=(doubt,))
    use = np.where(ordinary, rises, np.nan)
    notes = ["The column is a cumulative register, so the differences of its readings are used."]
    events: dict[str, list[int]] = {"over": [], "reset": [], "lost": []}
    moves = np.flatnonzero(rises)
    for at in np.flatnonzero((minutes == lengths[:-1]) & ~ordinary):
        old, new = values[at : at + 2]
        rolled = 10 ** np.ceil(np.log10(max(old, 1) + 1e-9)) - old + new
        following = moves[np.searchsorted(moves, at, "right") :][:1]
        if new < old and len(following) and rises[following[0]] > _JUMP * peak[following[0]]:
            use[at : following[0]], event = np.nan, "lost"  # the count drops out and comes back
        elif new < old and rolled <= 2 * peak[at] and old > _JUMP * peak[at]:
            use[at], event = rolled, "over"
        elif new < old and new <= 2 * peak[at]:
            use[at], event = new, "reset"
        else:
            event = "lost"
        events[event].append(int(rows[at + 1]))

    def told(event: str, what: str, result: str) -> list[str]:
        found = events[event]
        return [
            f"The register {what} {counted(len(found), 'time')}, first in row {row}. {result}"
            for row in found[:1]
        ]

    notes += told("over", "rolls over", "The count is carried on.")
    warnings = told("reset", "is reset", "The use in such an interval is counted from zero.")
    warnings += told("lost", "jumps", "The use in such an interval is unknown, and left as a gap.")
    padded = np.append(np.nan, use) if ending else np.append(use, np.nan)
    return Use(padded, tuple(notes), tuple(warnings))


def _varies(values: np.ndarray, pace: np.ndarray, minutes: np.ndarray) -> bool:
    """Whether the pace of a rise keeps going up and down, by more than rounding explains."""
    if minutes.sum() < 4 * _BLOCK:
        return False
    blocks = (np.cumsum(minutes) - minutes) // _BLOCK
    spans = np.maximum(np.bincount(blocks, minutes), 1)
    sums = (np.bincount(blocks, pace * minutes) / spans * _BLOCK)[:-1]
    grains = (10.0**-digits for digits in range(7))
    grain = next((g for g in grains if np.abs(values / g - np.round(values / g)).max() < 1e-3), 0)
    moves = np.diff(sums)
    signs = np.sign(moves[np.abs(moves) > max(1.5 * grain, 0.001 * sums.mean())])
    return bool(np.count_nonzero(np.diff(signs)) >= max(1, min(len(sums) / 12, 2 + len(sums) / 50)))
