"""What all charts share: the stylesheet, the frame, axes, legend and tooltips."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import bqplot as bq
import ipywidgets as widgets

#: What a tooltip says: a heading, and values by label.
Tip = tuple[str, Mapping[str, str]]


@cache
def stylesheet() -> widgets.HTML:
    """An unseen widget that carries the styles of all charts and panels."""
    css = files("cfetools.charts").joinpath("style.css").read_text(encoding="utf-8")
    return widgets.HTML(f"<style>{css}</style>", layout={"display": "none"})


class Chart(widgets.VBox):
    """A themed bqplot figure, as wide as its place, with a legend above the plot.

    Parameters
    ----------
    marks, axes
        What to draw.
    height
        In pixels.
    **margin
        Pixels to leave at the ``top``, ``bottom``, ``left`` or ``right`` of the plot.
    """

    def __init__(
        self, marks: Sequence[bq.Mark], axes: Sequence[bq.Axis], height: int = 320, **margin: int
    ) -> None:
        self.figure = bq.Figure(
            marks=list(marks),
            axes=list(axes),
            fig_margin={"top": 12, "bottom": 48, "left": 56, "right": 20} | margin,
            padding_y=0,
            display_toolbar=False,
            layout={"width": "100%", "height": f"{height}px"},
        )
        self.legend = widgets.HTML()
        super().__init__([stylesheet(), self.legend, self.figure])
        self.add_class("cfe-chart")

    def set_legend(self, areas: Mapping[str, str], lines: Mapping[str, str] | None = None) -> None:
        """Name the colours: `areas` get a square and `lines` a stroke. Both map label to colour."""
        entries = [
            f"<span>{swatch(color, shape)}{escape(label)}</span>"
            for shape, colors in (("area", areas), ("line", lines or {}))
            for label, color in colors.items()
        ]
        self.legend.value = f'<div class="cfe-legend">{"".join(entries)}</div>'


def swatch(color: str, shape: str = "area") -> str:
    """HTML for a small sample of a colour."""
    return f'<i class="cfe-swatch cfe-swatch-{shape}" style="background:{escape(color)}"></i>'


def x_axis(scale: bq.Scale, label: str, tick_format: str | None = None, **more: Any) -> bq.Axis:
    """The bottom axis. Put the unit in `label`; `tick_format` is a d3 format such as ".0%"."""
    style = {"grid_lines": "none", "label_offset": "38px"} | more
    return bq.Axis(scale=scale, label=label, tick_format=tick_format, **style)


def y_axis(scale: bq.Scale, label: str, tick_format: str | None = None, **more: Any) -> bq.Axis:
    """The left axis, with grid lines."""
    style = {"side": "left", "label_offset": "42px"} | more
    return bq.Axis(scale=scale, label=label, tick_format=tick_format, **style)


def add_tooltip(mark: bq.Mark, describe: Callable[[dict[str, Any]], Tip]) -> None:
    """Give a mark a tooltip. `describe` gets bqplot's data on the element, such as its "index"."""
    mark.tooltip = widgets.HTML()
    mark.tooltip_style = {"opacity": 1}

    def fill(_: bq.Mark, event: dict[str, Any]) -> None:
        heading, values = describe(event["data"])
        rows = "".join(f"<dt>{escape(k)}</dt><dd>{escape(v)}</dd>" for k, v in values.items())
        mark.tooltip.value = f'<div class="cfe-tip"><b>{escape(heading)}</b><dl>{rows}</dl></div>'

    mark.on_hover(fill)
