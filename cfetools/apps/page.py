"""Users' copies of the notebooks import this path."""

from cfetools.apps.widgets.page import Answer, Notes, Page, card, grid

__all__ = ["Answer", "Notes", "Page", "card", "grid"]
