"""The two long records of real weather, where they lie beside the checkout."""

import tomllib
from functools import cache
from pathlib import Path

import numpy as np

import cfetools as cfe
from cfetools.io.study.load import build_study
from cfetools.model.scenarios import all_series, with_series

DATA = Path(__file__).parents[2] / "shared" / "data"
NAMES = ("Texas", "Northern Europe")


@cache
def record(name):
    """Twenty years of ten sites and a firm contract, against one year of load."""
    if name == "Northern Europe":
        return cfe.load_study(DATA / "north-europe" / "study.toml").history
    early = cfe.load_study(DATA / "texas" / "study.toml").history
    settings = tomllib.loads((DATA / "texas" / "study.toml").read_text())
    files = {n: (DATA / "texas-market" / n).read_bytes() for n in ("solar.csv", "wind.csv")}
    files["load.csv"] = (DATA / "texas" / "load.csv").read_bytes()
    late = build_study(settings, files).history
    series = map(np.vstack, zip(all_series(early), all_series(late), strict=True))
    return with_series(early, series, labels=early.labels + late.labels, notes=())
