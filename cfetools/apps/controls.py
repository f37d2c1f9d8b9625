"""Labelled controls."""

from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from cfetools.model.target import Target


def field(label: str, control: widgets.Widget, hint: str = "") -> widgets.VBox:
    """Any control under its label, with a hint below. Browser tests find it by the label."""
    parts = [widgets.HTML(f'<div class="cfe-field-label">{escape(label)}</div>'), control]
    if hint:
        parts.append(widgets.HTML(f'<div class="cfe-caption">{escape(hint)}</div>'))
    return widgets.VBox(parts).add_class("cfe-field")


def fields(*children: widgets.Widget) -> widgets.Box:
    """Fields in as many columns as fit."""
    return widgets.Box(children).add_class("cfe-controls")


class PercentSlider(widgets.FloatSlider):
    """A slider that is read and typed in percent. Its arguments and `fraction` run from 0 to 1."""

    def __init__(
        self, fraction: float, low: float = 0.0, high: float = 1.0, step: float = 0.005
    ) -> None:
        super().__init__(
            value=_percent(fraction),
            min=_percent(min(low, fraction)),
            max=_percent(max(high, fraction)),
            step=_percent(step),
            readout_format=".6",
        )
        self.add_class("cfe-percent")

    @property
    def fraction(self) -> float:
        """The value from 0 to 1."""
        return round(self.value / 100, 12)

    @fraction.setter
    def fraction(self, fraction: float) -> None:
        self.value = _percent(fraction)


class TargetControls(widgets.Box):
    """Controls for a target. Read or observe `value`, a `Target`; set the parts to change it.

    Attributes
    ----------
    score, guarantee
        The two sliders.
    promise
        Whether the score is promised with the guarantee or on average.
    """

    value = traitlets.Instance(Target, read_only=True)

    def __init__(self, target: Target) -> None:
        on_average = target.guarantee == "mean"
        self.score = PercentSlider(target.score, low=0.5)
        self.guarantee = PercentSlider(
            0.95 if isinstance(target.guarantee, str) else target.guarantee, low=0.5, step=0.01
        )
        self.guarantee.disabled = on_average
        self.promise = widgets.Dropdown(
            options=[("With the guarantee", "guarantee"), ("On average only", "mean")],
            value="mean" if on_average else "guarantee",
        )
        super().__init__(
            [
                field("CFE score", self.score, "Load matched, hour by hour"),
                field("Guarantee", self.guarantee, "Scenarios that must reach it"),
                field("Promise the score", self.promise),
            ]
        )
        self.add_class("cfe-controls")
        self.set_trait("value", target)
        for control in (self.score, self.guarantee, self.promise):
            control.observe(self._read, "value")

    def _read(self, _: object) -> None:
        self.guarantee.disabled = self.promise.value == "mean"
        guarantee: Any = "mean" if self.guarantee.disabled else self.guarantee.fraction
        self.set_trait("value", replace(self.value, score=self.score.fraction, guarantee=guarantee))


def _percent(fraction: float) -> float:
    return round(100 * fraction, 10)
