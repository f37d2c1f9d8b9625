"""Labelled controls."""

import math
from collections.abc import Container
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from cfetools.charts.chart import Priced, swatch
from cfetools.common.money import in_currency, symbol
from cfetools.common.terms import terms_of, terms_set
from cfetools.model.target import Target

_ADJUSTABLE = ("score", "guarantee", "metric", "shortfall_price", "max_energy_ratio")


def field(label: str, control: widgets.Widget, hint: str = "", color: str = "") -> widgets.VBox:
    """Any control under its label, with a hint below. Browser tests find it by the label."""
    mark = swatch(color) if color else ""
    parts = [widgets.HTML(f'<div class="cfe-field-label">{mark}{escape(label)}</div>'), control]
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
            step=_percent(_step_onto(fraction, min(low, fraction), step)),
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


def slider(value: float, low: float, high: float, step: float) -> widgets.FloatSlider:
    """A slider from `low` to `high`, widened if need be to hold `value`."""
    low, high = min(low, value), max(high, value)
    step = _step_onto(value, low, step)
    return widgets.FloatSlider(value, min=low, max=high, step=step, readout_format=".6")


def _step_onto(value: float, low: float, step: float) -> float:
    """`step`, or a finer one that lands on `value`. A browser moves a value to the nearest step."""
    for each in (step, *(10.0**-k for k in range(7) if 10.0**-k < step)):
        if abs(math.remainder(value - low, each)) < 1e-9:
            break
    return each


def cap_slider(ratio: float) -> PercentSlider:
    """A slider for the most energy to buy, as a multiple of the load."""
    return PercentSlider(ratio, low=0.5, high=2.0, step=0.01)


class TargetControls(Priced, widgets.Box):
    """Controls for a target. Read or observe `value`, a `Target`; set the parts to change it.

    Parameters
    ----------
    target
        Where the controls start. A term that has no control is kept, and named under them.
    swept
        Which of "score" and "guarantee" get no control, since the panel varies them itself.
    metric
        Whether to offer the choice between the hourly and the energy metric.
    promise
        Whether to offer a promise on average in place of the guarantee.

    Attributes
    ----------
    score, guarantee
        The two sliders.
    promise
        Whether the score is promised with the guarantee or on average.
    metric
        How the score is counted.
    shortfall_price, cap
        Two more sliders, each shown only if `target` has that term.
    kept
        The line that names the terms without a control.
    """

    value = traitlets.Instance(Target, read_only=True)

    def __init__(
        self,
        target: Target,
        *,
        metric: bool = False,
        promise: bool = True,
        swept: Container[str] = (),
    ) -> None:
        self._kept = [
            say(value)
            for key, value in terms_set(target).items()
            if key not in _ADJUSTABLE and (say := terms_of(target)[key].phrase)
        ]
        if not metric and target.metric != "hourly":
            self._kept.insert(0, f"the {target.metric} metric")
        if not promise and not isinstance(target.guarantee, float):
            target = replace(target, guarantee=0.95)
            self._kept.append("a guarantee, which this panel needs and the target lacked")
        self.score = PercentSlider(target.score, low=0.5)
        self.guarantee = PercentSlider(
            target.guarantee if isinstance(target.guarantee, float) else 0.95, low=0.5, step=0.01
        )
        promises = {"With the guarantee": "guarantee", "On average only": "mean"}
        if target.shortfall_price:
            promises["No promise"] = "none"
        if target.monthly_floor is not None:  # it says which scenarios pass
            promises = {"With the guarantee": "guarantee"}
        start = "guarantee" if isinstance(target.guarantee, float) else target.guarantee
        self.promise = widgets.Dropdown(options=list(promises.items()), value=start or "none")
        self.guarantee.disabled = start != "guarantee"
        self.metric = metric_choice(target.metric)
        self.shortfall_price = slider(target.shortfall_price, 10, 2000, 10)
        self.cap = cap_slider(target.max_energy_ratio or 1.0)
        price = self._price = widgets.VBox().add_class("cfe-field")
        self.kept = widgets.HTML().add_class("cfe-kept")
        self.set_currency(self.currency)
        sure = [field("Guarantee", self.guarantee, "Scenarios that must reach it")]
        sure += [field("Promise the score", self.promise)] if promise else []
        matched = f"Load matched, {target.period} by {target.period}"
        cap = field("Cap on energy", self.cap, "The most to buy, against the load")
        super().__init__(
            [
                *([price] if target.shortfall_price else []),
                *([cap] if target.max_energy_ratio else []),
                *([field("CFE score", self.score, matched)] if "score" not in swept else []),
                *(sure if "guarantee" not in swept else []),
                *([field("Metric", self.metric)] if metric else []),
                *([self.kept] if self._kept else []),
            ]
        )
        self.add_class("cfe-controls")
        self.set_trait("value", target)
        sliders = (self.score, self.guarantee, self.shortfall_price, self.cap)
        for control in (*sliders, self.promise, self.metric):
            control.observe(self._read, "value")

    def set_currency(self, currency: str) -> None:
        """Label the price of shortfall in this currency."""
        super().set_currency(currency)
        hint = f"{symbol(currency)} for each MWh short"
        self._price.children = field("Price of shortfall", self.shortfall_price, hint).children
        if self._kept:
            kept = escape(in_currency("; ".join(self._kept), currency))
            self.kept.value = f'<div class="cfe-caption">Also in force: {kept}.</div>'

    def _read(self, _: object) -> None:
        self.guarantee.disabled = self.promise.value != "guarantee"
        promises: dict[str, Any] = {"guarantee": self.guarantee.fraction, "mean": "mean"}
        target = replace(
            self.value,
            score=self.score.fraction,
            guarantee=promises.get(self.promise.value),
            metric=self.metric.value,
            shortfall_price=self.shortfall_price.value,
            max_energy_ratio=self.value.max_energy_ratio and self.cap.fraction,
        )
        self.set_trait("value", target)


def further_terms(target: Target) -> dict[str, Any]:
    """The terms set beyond the score and the guarantee, as the sweeps take them by keyword."""
    return {k: v for k, v in terms_set(target).items() if k not in ("score", "guarantee")}


def metric_choice(metric: str = "hourly") -> widgets.Dropdown:
    """The choice of how the score is counted."""
    options = [("Hourly: every hour alike", "hourly"), ("Energy: every MWh alike", "energy")]
    return widgets.Dropdown(options=options, value=metric)


def _percent(fraction: float) -> float:
    return round(100 * fraction, 10)
