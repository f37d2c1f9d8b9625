"""The styles of the questions and the runs."""

from functools import cache
from importlib.resources import files

import ipywidgets as widgets


@cache
def question_styles() -> widgets.HTML:
    """A hidden widget that carries the styles."""
    css = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    return widgets.HTML(f"<style>{css}</style>", layout={"display": "none"})
