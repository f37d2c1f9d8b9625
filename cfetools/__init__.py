"""Proven least-cost portfolios for 24/7 carbon-free electricity.

The names in ``__all__`` are the public interface. Each is imported on first use, so that
``import cfetools`` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cfetools.version import __version__

if TYPE_CHECKING:
    from cfetools import analysis, cases, simulation
    from cfetools.analysis import backtest, cost_grid, diversification, marginal_portfolio
    from cfetools.exports.export import export
    from cfetools.io.inspection import inspect_file
    from cfetools.io.scenarios import read_scenarios
    from cfetools.io.series import DataWarning, read_series
    from cfetools.io.stored import load_scenarios, save_scenarios
    from cfetools.io.study import Study, load_study
    from cfetools.model.allocation import Allocation
    from cfetools.model.asset import Asset
    from cfetools.model.battery import Battery
    from cfetools.model.errors import CfeError, DataError, InfeasibleError
    from cfetools.model.portfolio import Portfolio
    from cfetools.model.progress import Progress
    from cfetools.model.scenarios import Scenarios
    from cfetools.model.target import Target
    from cfetools.simulation.resampling import resample
    from cfetools.solver.allocate import allocate
    from cfetools.solver.evaluate import evaluate
    from cfetools.solver.maximize import maximize_score
    from cfetools.solver.optimize import optimize
    from cfetools.studies.solve import solve_study

__all__ = [
    "Allocation",
    "Asset",
    "Battery",
    "CfeError",
    "DataError",
    "DataWarning",
    "InfeasibleError",
    "Portfolio",
    "Progress",
    "Scenarios",
    "Study",
    "Target",
    "__version__",
    "allocate",
    "analysis",
    "backtest",
    "cases",
    "cost_grid",
    "diversification",
    "evaluate",
    "export",
    "inspect_file",
    "load_scenarios",
    "load_study",
    "marginal_portfolio",
    "maximize_score",
    "optimize",
    "read_scenarios",
    "read_series",
    "resample",
    "save_scenarios",
    "simulation",
    "solve_study",
]

_PACKAGES = ("analysis", "cases", "simulation")
_MODULES = {
    "analysis": ("backtest", "cost_grid", "diversification", "marginal_portfolio"),
    "exports.export": ("export",),
    "io.inspection": ("inspect_file",),
    "io.scenarios": ("read_scenarios",),
    "io.series": ("DataWarning", "read_series"),
    "io.stored": ("load_scenarios", "save_scenarios"),
    "io.study": ("Study", "load_study"),
    "model.allocation": ("Allocation",),
    "model.asset": ("Asset",),
    "model.battery": ("Battery",),
    "model.errors": ("CfeError", "DataError", "InfeasibleError"),
    "model.portfolio": ("Portfolio",),
    "model.progress": ("Progress",),
    "model.scenarios": ("Scenarios",),
    "model.target": ("Target",),
    "simulation.resampling": ("resample",),
    "solver.allocate": ("allocate",),
    "solver.evaluate": ("evaluate",),
    "solver.maximize": ("maximize_score",),
    "solver.optimize": ("optimize",),
    "studies.solve": ("solve_study",),
}


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"cfetools.{name}")
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"cfetools.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'cfetools' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
