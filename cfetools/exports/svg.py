"""The report's charts, as SVG. Every mark has a tooltip, and all text is escaped."""

import calendar
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from cfetools.common.money import money, symbol
from cfetools.model.results.report import amount
from cfetools.model.target import SCORE_TOLERANCE, percent
from cfetools.style.ticks import percent_format, round_step, round_ticks

INK, MET, MISSED, TRACK = "#17212b", "#56718c", "#ee8572", "#edeeef"
_ALONE = "#f0a30a"
_WIDTH, _HEIGHT = 420, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, _WIDTH - 16, 10, _HEIGHT - 42
_COVER_SHADES = ("#a8381f", "#ee8572", "#f7d4c6", "#b5dcd4", "#4fa89b", "#0b7268")
_HOURS = {hour: f"{hour:02}:00" for hour in range(0, 25, 6)}


@dataclass(frozen=True)
class _Frame:
    """The values at the edges of a plot."""

    left: float
    right: float
    bottom: float
    top: float

    def x(self, value: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (value - self.left) / (self.right - self.left)

    def y(self, value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value - self.bottom) / (self.top - self.bottom)

    def box(self, xs: Iterable[float], ys: Iterable[float], color: str, tip: str) -> str:
        (left, right), (top, bottom) = sorted(map(self.x, xs)), sorted(map(self.y, ys))
        return _rect(left + 0.5, top, right - left - 1, bottom - top, color, tip)

    def line(self, xs: Iterable[float], ys: Iterable[float], tip: str) -> str:
        points = " ".join(f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(xs, ys, strict=True))
        return f'<polyline class="line" points="{points}"><title>{escape(tip)}</title></polyline>'

    def x_axis(self, label: str, ticks: Mapping[float, str] | Mapping[int, str]) -> str:
        marks = [_text(self.x(at), _BOTTOM + 16, text, "middle") for at, text in ticks.items()]
        return "".join(marks) + _text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, label, "middle")

    def y_axis(self, label: str, ticks: Mapping[float, str]) -> str:
        marks = [
            f'<path class="grid" d="M{_LEFT} {self.y(at):.1f}H{_RIGHT}"/>'
            + _text(_LEFT - 6, self.y(at) + 4, text, "end")
            for at, text in ticks.items()
        ]
        title = _text(-(_TOP + _BOTTOM) / 2, 10, label, "middle")
        return f'{"".join(marks)}<g transform="rotate(-90)">{title}</g>'


def share_bar(parts: Mapping[str, tuple[float, str]], offered: float) -> str:
    """A bar for a table's row: each part's share and colour, over the share on offer."""
    marks, start = [_rect(0, 0, 100 * offered, 10, TRACK, f"On offer: {offered:.1%}")], 0.0
    for name, (share, color) in parts.items():
        marks.append(_rect(100 * start, 0, 100 * share, 10, color, f"{name}: {share:.1%}"))
        start += share
    return (
        f'<svg class="bar" viewBox="0 0 100 10" preserveAspectRatio="none">{"".join(marks)}</svg>'
    )


def score_histogram(scores: np.ndarray, target: float | None) -> str:
    """How many scenarios reach each score. The target is an edge, so no bar straddles it."""
    origin = scores.min() if target is None else target
    width = round_step(
        max(np.ptp(np.append(scores, origin)) / min(36, 10 + len(scores) // 8), 1e-3)
    )
    bins = np.floor((scores - origin + SCORE_TOLERANCE) / width).astype(int)
    places, counts = np.unique(bins, return_counts=True)
    low, high = origin + width * (min(places[0], 0) - 2), origin + width * (max(places[-1], 0) + 3)
    frame = _Frame(low, high, 0, max(4.0, 1.05 * counts.max()))
    levels, ticks = round_ticks(0, frame.top, 4), round_ticks(low, high, 6)
    digits = percent_format(ticks[1] - ticks[0])
    marks = [
        frame.y_axis("Number of scenarios", {at: f"{at:,.0f}" for at in levels}),
        frame.x_axis("CFE score", {at: f"{at:{digits}}" for at in ticks if 0 <= at <= 1 + 1e-9}),
    ]
    for place, count in zip(places, counts, strict=True):
        start = origin + width * place
        tip = f"{count:,} from {start:.2%} to {min(start + width, 1):.2%}"
        marks.append(
            frame.box((start, start + width), (0, count), MET if place >= 0 else MISSED, tip)
        )
    key = legend({"Scenarios": MET})
    if target is not None:
        aim, missed = f"Target, {percent(target)}", int((bins < 0).sum())
        marks.append(frame.line((target, target), (0, frame.top), aim))
        names = {f"{missed:,} below": MISSED, f"{len(bins) - missed:,} at or above": MET}
        key = legend(names, aim)
    return _chart("The number of scenarios at each score", marks) + key


def cost_histogram(net: pd.Series, alone: pd.Series, currency: str) -> str:
    """How many scenarios have each cost per MWh: with the contracts, and on the market alone."""
    costs = np.array([net, alone])
    width = round_step(max(np.ptp(costs) / min(24, 10 + len(net) // 8), 0.01))
    bins = np.floor(costs / width).astype(int)
    found = [np.unique(each, return_counts=True) for each in bins]
    top = max(4.0, 1.05 * max(counts.max() for _, counts in found))
    frame = _Frame(width * (bins.min() - 2), width * (bins.max() + 3), 0, top)
    ticks = {at: f"{at:z,g}" for at in round_ticks(frame.left, frame.right, 6)}
    marks = [
        frame.y_axis("Number of scenarios", {at: f"{at:,.0f}" for at in round_ticks(0, top, 4)}),
        frame.x_axis(f"Cost, {symbol(currency)} per MWh of load", ticks),
    ]
    key = {}
    for side, (name, color) in enumerate((("With the contracts", MET), ("Market alone", _ALONE))):
        key[f"{name}, mean {money(costs[side].mean(), currency, 2)}"] = color
        for place, count in zip(*found[side], strict=True):
            low, high = (money(width * edge, currency, 2) for edge in (place, place + 1))
            across = (width * (place + side / 2), width * (place + (side + 1) / 2))
            tip = f"{name}: {count:,} from {low} to {high}"
            marks.append(frame.box(across, (0, count), color, tip))
    return _chart("The number of scenarios at each cost", marks) + legend(key)


def average_day(supply: pd.DataFrame, load: pd.Series, colors: Mapping[str, str]) -> str:
    """Each asset's MW stacked against the load, by hour of the day."""
    frame = _Frame(0, 24, 0, 1.05 * max(supply.sum(axis=1).max(), load.max()))
    marks = [
        frame.y_axis("MW", {at: f"{at:,g}" for at in round_ticks(0, frame.top, 5)}),
        frame.x_axis("Hour of the day, standard time", _HOURS),
    ]
    for hour, outputs in supply.iterrows():
        for (name, mw), top in zip(outputs.items(), outputs.cumsum(), strict=True):
            tip = f"{name}, {hour:02}:00: {amount(mw, 1)} MW"
            marks.append(frame.box((hour, hour + 1), (top - mw, top), colors[name], tip))
    steps = np.repeat(np.arange(len(load) + 1), 2)[1:-1]
    marks.append(frame.line(steps, load.repeat(2), f"Load, {amount(load.mean(), 1)} MW on average"))
    key = legend({name: colors[name] for name in supply}, "Load")
    return _chart("Supply and load on an average day", marks) + key


def cover_map(cover: pd.DataFrame) -> str:
    """The share of the load that is covered: months from 1 by hours from 0."""
    count = len(_COVER_SHADES)
    step = round_step(max((1 - cover.min(axis=None)) / count, 0.01))
    edges = (1 - step * np.arange(count, -1, -1)).clip(0)
    frame = _Frame(0, 24, 13, 1)
    marks = [frame.x_axis("Hour of the day, standard time", _HOURS)]
    for month, shares in cover.iterrows():
        name = calendar.month_abbr[month]
        marks.append(_text(_LEFT - 6, frame.y(month + 0.5) + 4, name, "end"))
        for hour, share in shares.items():
            color = _COVER_SHADES[np.searchsorted(edges[1:-1], share, side="right")]
            tip = f"{name}, {hour:02}:00: {share:.1%} covered"
            marks.append(frame.box((hour, hour + 1), (month, month + 0.94), color, tip))
    bands = zip(100 * edges[:-1], edges[1:], _COVER_SHADES, strict=True)
    key = legend({f"{low:.0f}–{high:.0%}": color for low, high, color in bands if high > 1e-9})
    return _chart("The share of the load that is covered, by month and hour", marks) + key


def year_dots(scores: pd.Series, met: pd.Series, target: float) -> str:
    """The score of each real year, against the target."""
    low, high = min(scores.min(), target), max(scores.max(), target)
    margin = max(0.15 * (high - low), 0.002)
    frame = _Frame(-0.5, len(scores) - 0.5, low - margin, high + margin)
    levels, every = round_ticks(frame.bottom, frame.top, 5), -(-len(scores) // 8)
    digits, aim = percent_format(levels[1] - levels[0]), f"Target, {percent(target)}"
    marks = [
        frame.y_axis("CFE score", {at: f"{at:{digits}}" for at in levels if 0 <= at <= 1 + 1e-9}),
        frame.x_axis("Year left out", dict(list(enumerate(map(str, scores.index)))[::every])),
        frame.line((frame.left, frame.right), (target, target), aim),
    ]
    for place, (year, score) in enumerate(scores.items()):
        if pd.notna(score):
            marks.append(
                f'<circle cx="{frame.x(place):.1f}" cy="{frame.y(score):.1f}" r="5" '
                f'fill="{MET if met.iloc[place] else MISSED}">'
                f"<title>{escape(str(year))}: {score:.2%}</title></circle>"
            )
    key = legend({"Missed": MISSED, "Met": MET}, aim)
    return _chart("The score of each real year when it is left out", marks) + key


def legend(areas: Mapping[str, str], line: str = "") -> str:
    """HTML that names colours, and the dark line if there is one."""
    entries = [f'<i style="background:{color}"></i>{escape(name)}' for name, color in areas.items()]
    entries += [f'<i class="stroke"></i>{escape(line)}'] * bool(line)
    return f'<div class="legend">{"".join(f"<span>{entry}</span>" for entry in entries)}</div>'


def _chart(title: str, marks: Iterable[str]) -> str:
    box = f"0 0 {_WIDTH} {_HEIGHT}"
    return f'<svg viewBox="{box}" role="img" aria-label="{title}">{"".join(marks)}</svg>'


def _rect(x: float, y: float, width: float, height: float, color: str, tip: str) -> str:
    if width <= 0 or height <= 0:
        return ""
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{color}">'
        f"<title>{escape(tip)}</title></rect>"
    )


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
