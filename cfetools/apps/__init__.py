"""Interactive panels for notebooks, and the server that shows the notebooks as apps.

Each panel is imported on first use, so that the command line loads no widget library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cfetools.apps.allocation import AllocationPanel
    from cfetools.apps.cost_grid import CostGridPanel
    from cfetools.apps.diversification import DiversificationPanel
    from cfetools.apps.frontier import FrontierPanel
    from cfetools.apps.guarantee import GuaranteePanel
    from cfetools.apps.marginal import MarginalPanel
    from cfetools.apps.matching import MatchingPanel
    from cfetools.apps.paper import PaperPanel
    from cfetools.apps.plans import PlansPanel
    from cfetools.apps.portfolio import PortfolioPanel
    from cfetools.apps.scenarios import ScenariosPanel
    from cfetools.apps.solvers import SolversPanel
    from cfetools.apps.your_data.panel import StudyPanel

__all__ = [
    "AllocationPanel",
    "CostGridPanel",
    "DiversificationPanel",
    "FrontierPanel",
    "GuaranteePanel",
    "MarginalPanel",
    "MatchingPanel",
    "PaperPanel",
    "PlansPanel",
    "PortfolioPanel",
    "ScenariosPanel",
    "SolversPanel",
    "StudyPanel",
]

_MODULES = {
    "CostGridPanel": "cost_grid",
    "FrontierPanel": "frontier",
    "GuaranteePanel": "guarantee",
    "MarginalPanel": "marginal",
    "MatchingPanel": "matching",
    "PaperPanel": "paper",
    "PlansPanel": "plans",
    "ScenariosPanel": "scenarios",
    "AllocationPanel": "allocation",
    "DiversificationPanel": "diversification",
    "SolversPanel": "solvers",
    "PortfolioPanel": "portfolio",
    "StudyPanel": "your_data.panel",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'cfetools.apps' has no attribute {name!r}")
    return getattr(import_module(f"cfetools.apps.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
