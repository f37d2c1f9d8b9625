"""The paper's case studies, simulated from a seed, and its published figures."""

from cfetools.cases import paper
from cfetools.cases.studies import single_load, ten_assets, two_loads

__all__ = ["paper", "single_load", "ten_assets", "two_loads"]
