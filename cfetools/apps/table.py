"""Users' copies of the notebooks import this path."""

from cfetools.apps.widgets.table import Table

__all__ = ["Table"]
