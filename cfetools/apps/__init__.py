"""Interactive panels for notebooks, and the server that shows the notebooks as apps.

Each panel is imported on first use, so that the command line loads no widget library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cfetools.apps.portfolio import PortfolioPanel

__all__ = [
    "PortfolioPanel",
]

_MODULES = {
    "PortfolioPanel": "portfolio",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'cfetools.apps' has no attribute {name!r}")
    return getattr(import_module(f"cfetools.apps.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
