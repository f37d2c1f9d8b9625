"""Users' copies of the notebooks import this path."""

from cfetools.apps.one_load.paper import PaperPanel

__all__ = ["PaperPanel"]
