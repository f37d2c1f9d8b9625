"""What long work reports while it runs."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """One report to a ``progress=`` function. The function returns True to stop the work.

    Attributes
    ----------
    stage
        What is being done, in a few words.
    fraction
        How far along the work is, from 0 to 1. For a proof it is an estimate.
    gap
        The relative gap between the best cost so far and the lower bound, once both are known.
    """

    stage: str
    fraction: float
    gap: float | None = None


#: What ``progress=`` takes: a function, True for a bar on stderr, or None for silence.
ProgressOption = Callable[[Progress], object] | bool | None
