"""A small working study, with simulated files that look like real exports."""

import os
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from cfetools.common.errors import DataError
from cfetools.model.scenarios import MARKET_PRICE, stored_rows
from cfetools.simulation import LoadShape, SolarSite, Weather, WindSite, simulate, simulate_prices

_YEARS = range(2020, 2026)
_ZONE, _STANDARD_TIME = "America/Chicago", "Etc/GMT+6"
_NOTICE = "Simulated by cfetools as an example. These are not measurements.\n"


def example_files() -> dict[str, bytes]:
    """The example's study file, meter export, and site profiles with prices, by name."""
    study = files("cfetools.studies").joinpath("example.toml").read_bytes()
    return {"study.toml": study, **_data_files()}


def write_example(folder: str | os.PathLike[str]) -> list[Path]:
    """Write the example into a folder. If one of its names is taken there, nothing is written."""
    contents = {Path(folder, name): data for name, data in example_files().items()}
    if taken := [path.name for path in contents if os.path.lexists(path)]:
        raise DataError(
            f"{folder} already holds {', '.join(taken)}, so nothing was written. "
            "Name another folder."
        )
    written: list[Path] = []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, data in reversed(contents.items()):  # study.toml last: it marks success
            with path.open("xb") as file:
                written.append(path)
                file.write(data)
    except BaseException as error:
        for path in written:
            path.unlink()
        if not isinstance(error, OSError):
            raise
        raise DataError(
            f"The example cannot be written to {folder}: {error.strerror}. "
            "Name a folder that you can write to."
        ) from None
    return list(contents)


@cache
def _data_files() -> dict[str, bytes]:
    years = simulate(
        [
            SolarSite("Solar", 0, 60, capacity_factor=0.27, latitude=32, solar_noon=12.5),
            WindSite("Plains", 0, 50, capacity_factor=0.4),
            WindSite("Coast", 0, 40, capacity_factor=0.34, peak_hour=17, coupling=0.3),
        ],
        LoadShape("Campus", mean_mw=20),
        n=len(_YEARS),
        weather=Weather(yearly_spread=None),
    )
    hours = pd.date_range(
        str(_YEARS.start), str(_YEARS.stop), freq="h", inclusive="left", tz=_STANDARD_TIME
    )
    # Simulated years have no 29 February, so it repeats the day before.
    day = hours.day_of_year - 1 - (hours.is_leap_year & (hours.day_of_year > 59))
    place = (np.asarray(hours.year - _YEARS.start), np.asarray(24 * day + hours.hour))

    def stamps(zone: str) -> np.ndarray:
        wall = hours.tz_convert(zone).tz_localize(None).to_numpy()
        return np.char.replace(np.datetime_as_string(wall, "m"), "T", " ")

    def csv(columns: dict[str, np.ndarray]) -> bytes:
        table = pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")
        return (_NOTICE + table).encode()

    usage = np.rint(1000 * years.loads["Campus"][place]).astype(int)
    sites = {
        f"{name} (MW)": output[place].astype(float).round(1)
        for name, output in zip(years.asset_names, years.generation, strict=True)
    }
    prices = stored_rows(simulate_prices(years))[MARKET_PRICE][place].astype(float).round(1)
    return {
        "meter.csv": csv({"Start": stamps(_ZONE), "Usage (kWh)": usage}),
        "sites.csv": csv({"Time (UTC)": stamps("UTC"), **sites, "Price ($/MWh)": prices}),
    }
