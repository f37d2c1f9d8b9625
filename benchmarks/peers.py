"""Against the full MILP in HiGHS, and against PyPSA on one year."""

import logging
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import cfetools as cfe
from benchmarks.measure import BATTERY, TARGET, Row, case, faster, timed
from cfetools.model.scenarios import all_series, with_series
from tests.reference import exact_program

TEXAS = Path(__file__).parents[2] / "shared" / "data" / "texas" / "study.toml"


def rows():
    yield against_milp()
    if find_spec("pypsa") is None:
        yield Row("PyPSA", "not run: install the bench extra")
        return
    name, year = one_year()
    yield against_pypsa(f"{name}, energy metric", year, None, 500)
    yield against_pypsa(f"{name}, with a battery", year, BATTERY, 100)


def against_milp(count=40, hours=168):
    small = with_series(case(5), (series[:count, :hours] for series in all_series(case(5))))
    ours, seconds = timed(lambda: cfe.optimize(small, TARGET), 5)
    program, _ = exact_program(small, {ours.load: TARGET})
    exact, theirs = timed(lambda: program.minimum(gap=1e-4))
    agrees = ours.status == "optimal" and abs(ours.annual_cost / 8760 / exact - 1) <= 1e-4
    what = f"Solve, {count} scenarios of {hours} hours, to 0.01%"
    return faster(what, seconds, theirs, "full MILP in HiGHS", agrees=agrees)


def one_year():
    if TEXAS.exists():
        years = cfe.load_study(TEXAS).scenarios
        return "Texas 2007", years.take([years.labels.index("2007")])
    return "One simulated year", case(11).take([0])


def against_pypsa(what, year, battery, times):
    target = cfe.Target(0.9, 1.0, "energy")
    ours, seconds = timed(lambda: cfe.optimize(year, target, battery=battery), 5)
    cost, theirs = solve_in_pypsa(year, target.score, battery)
    agrees = ours.status == "optimal" and abs(ours.annual_cost / cost - 1) <= 2e-4
    peer_cost = cost / (8760 * ours.mean_load_mw)
    what += f" (${ours.cost_per_mwh:.3f} against ${peer_cost:.3f})"
    return faster(what, seconds, theirs, "PyPSA", times, agrees)


def solve_in_pypsa(year, score, battery):
    """The least cost in $ a year, and the seconds that PyPSA's optimisation took."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    (load,) = (series[0].astype(float) for series in year.loads.values())
    network = pypsa.Network()
    network.set_snapshots(np.arange(year.n_hours))
    network.add("Bus", "site")
    network.add("Load", "load", bus="site", p_set=load)
    network.add(
        "Generator", "grid", bus="site", p_nom=load.max(), e_sum_max=(1 - score) * load.sum()
    )
    for asset, series in zip(year.assets, year.generation, strict=True):
        output, peak = series[0].astype(float), float(series[0].max())
        network.add(
            "Generator",
            asset.name,
            bus="site",
            p_nom_extendable=True,
            p_nom_max=peak,
            p_max_pu=output / peak,
            capital_cost=asset.price * output.sum() / peak,
        )
    if battery:
        network.add(
            "StorageUnit",
            battery.name,
            bus="site",
            p_nom_extendable=True,
            p_nom_max=battery.max_mw,
            max_hours=battery.hours,
            efficiency_store=battery.efficiency,
            capital_cost=battery.price_per_mw_year,
        )
    (status, _), seconds = timed(lambda: network.optimize(log_to_console=False))
    assert status == "ok", status
    return network.objective, seconds
