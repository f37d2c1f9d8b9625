"""How much of each asset a portfolio takes."""

from collections.abc import Container, Sequence
from typing import Any, Self

import bqplot as bq
import numpy as np

from cfetools.charts.chart import Chart, Tip, add_tooltip, shortened, x_axis
from cfetools.charts.rows import SIGNED_LEGEND, draw_stripes, signed_stripes
from cfetools.common.money import money
from cfetools.model.asset import Asset
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.report import amount
from cfetools.style.colors import INK, TRACK, asset_colors


class PortfolioChart(Chart):
    """One bar per asset: the share taken, over the share on offer. A stripe marks what is signed.

    Parameters
    ----------
    assets
        All the assets on offer. One that a portfolio lacks is drawn as not taken.
    without
        The names of assets that get no bar. The rest keep their colours.
    """

    def __init__(self, assets: Sequence[Asset], *, without: Container[str] = ()) -> None:
        colors = asset_colors(assets)
        self._assets = assets = tuple(asset for asset in assets if asset.name not in without)
        self._tips: list[Tip] = [(asset.name, {}) for asset in assets]
        rows, zeros = np.arange(len(assets), dtype=float), np.zeros(len(assets))
        row = bq.OrdinalScale(reverse=True)
        share = bq.LinearScale(min=0, max=1, allow_padding=False)

        def bars(values: Any, colors: list[str]) -> bq.Bars:
            mark = bq.Bars(
                x=rows,
                y=values,
                scales={"x": row, "y": share},
                orientation="horizontal",
                colors=colors,
                padding=0.68,
            )
            add_tooltip(mark, lambda bar: self._tips[bar["index"]])
            return mark

        def labels(at: float, align: str, text: list[str]) -> bq.Label:
            return bq.Label(
                x=zeros + at,
                y=rows,
                text=text,
                scales={"x": share, "y": row},
                align=align,
                y_offset=-19,
                colors=[INK],
                default_size=13,
                font_weight="normal",
                apply_clip=False,
            )

        self._offered = bars([asset.max_share for asset in assets], [TRACK])
        self.bars = bars(zeros, [colors[asset.name] for asset in assets])
        self.signed = signed_stripes({"x": row, "y": share})
        self._values = labels(1, "end", [""] * len(assets))
        names = labels(0, "start", [shortened(asset.name) for asset in assets])
        axis = x_axis(share, "Share of the asset taken", ".0%", tick_values=np.linspace(0, 1, 5))
        super().__init__(
            [self._offered, self.bars, self.signed, names, self._values],
            [axis],
            height=max(320, 60 + 44 * len(assets)) if len(assets) > 3 else 80 + 52 * len(assets),
            left=12,
        )
        self.add_class("cfe-shares")

    def show(self, portfolio: Portfolio) -> Self:
        """Draw a portfolio."""
        names = [asset.name for asset in self._assets]
        frame = portfolio.to_frame().reindex(names, fill_value=0.0)
        signed = portfolio.signed.reindex(names, fill_value=0.0)
        offered = {asset.name: asset.max_share for asset in portfolio.assets}
        self._tips = [
            (
                row.Index,
                {
                    "Share": _share(row.share, signed[row.Index]),
                    "Energy": f"{amount(row.annual_mwh)} MWh a year",
                    "Cost": f"{money(row.annual_cost, portfolio.currency)} a year"
                    + " before what it earns" * ("net_price" in frame),
                },
            )
            for row in frame.itertuples()
        ]
        self._offered.y = [offered.get(name, 0.0) for name in names]
        self.bars.y = frame["share"].to_numpy(dtype=float)
        self._values.text = [
            _share(row.share, signed[row.Index])
            + (f" · {amount(row.capacity_mw, 1)} MW" if row.capacity_mw > 0 else "")
            for row in frame.itertuples()
        ]
        draw_stripes(self.signed, signed.tolist())
        if signed.any():
            self.set_legend({}, SIGNED_LEGEND)
        else:
            self.legend.value = ""
        return self


def _share(share: float, signed: float) -> str:
    if not signed:
        return f"{share:.1%}"
    new = share - signed
    return f"{signed:.1%} signed" + (f" + {new:.1%} new" if new >= 5e-4 else "")
