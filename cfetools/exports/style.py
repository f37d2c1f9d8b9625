"""The apps' colours and round ticks, for charts that need no widget library."""

from collections.abc import Callable
from pathlib import Path
from runpy import run_path
from typing import Any

_CHARTS = Path(__file__).parents[1] / "charts"


def _borrowed(module: str, name: str) -> Callable[..., Any]:
    # These two modules are plain Python, but importing their package would load bqplot.
    return run_path(str(_CHARTS / f"{module}.py"))[name]


asset_colors = _borrowed("colors", "asset_colors")
round_step = _borrowed("ticks", "round_step")
round_ticks = _borrowed("ticks", "round_ticks")
percent_format = _borrowed("ticks", "percent_format")
