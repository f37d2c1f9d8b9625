"""Interactive panels for notebooks, and the server that shows the notebooks as apps.

Each panel is imported on first use, so that the command line loads no widget library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cfetools.apps.allocation import AllocationPanel
    from cfetools.apps.battery import BatteryPanel
    from cfetools.apps.cost_grid import CostGridPanel
    from cfetools.apps.diversification import DiversificationPanel
    from cfetools.apps.emissions import EmissionsPanel
    from cfetools.apps.fairness import FairnessPanel
    from cfetools.apps.frontier import FrontierPanel
    from cfetools.apps.guarantee import GuaranteePanel
    from cfetools.apps.limits import BudgetPanel, EnergyCapPanel
    from cfetools.apps.marginal import MarginalPanel
    from cfetools.apps.matching import MatchingPanel
    from cfetools.apps.plans import PlansPanel
    from cfetools.apps.portfolio import PortfolioPanel
    from cfetools.apps.scenarios import ScenariosPanel
    from cfetools.apps.shortfall import ShortfallPanel
    from cfetools.apps.solvers import SolversPanel
    from cfetools.apps.your_data.panel import StudyPanel

__all__ = [
    "AllocationPanel",
    "BatteryPanel",
    "BudgetPanel",
    "CostGridPanel",
    "DiversificationPanel",
    "EmissionsPanel",
    "EnergyCapPanel",
    "FairnessPanel",
    "FrontierPanel",
    "GuaranteePanel",
    "MarginalPanel",
    "MatchingPanel",
    "PlansPanel",
    "PortfolioPanel",
    "ScenariosPanel",
    "ShortfallPanel",
    "SolversPanel",
    "StudyPanel",
]

_MODULES = {
    "AllocationPanel": "allocation",
    "BatteryPanel": "battery",
    "BudgetPanel": "limits",
    "CostGridPanel": "cost_grid",
    "DiversificationPanel": "diversification",
    "EmissionsPanel": "emissions",
    "EnergyCapPanel": "limits",
    "FairnessPanel": "fairness",
    "FrontierPanel": "frontier",
    "GuaranteePanel": "guarantee",
    "MarginalPanel": "marginal",
    "MatchingPanel": "matching",
    "PlansPanel": "plans",
    "PortfolioPanel": "portfolio",
    "ScenariosPanel": "scenarios",
    "ShortfallPanel": "shortfall",
    "SolversPanel": "solvers",
    "StudyPanel": "your_data.panel",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'cfetools.apps' has no attribute {name!r}")
    return getattr(import_module(f"cfetools.apps.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
