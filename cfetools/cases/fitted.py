"""The fitted parameters of the case studies, as scripts/fit_cases.py prints them."""

SINGLE_LOAD = {
    "Adamstown Solar": {
        "coupling": 0.801,
        "variability": 2.124,
        "dc_ac_ratio": 1.227,
    },
    "Anson Solar": {
        "coupling": 0.801,
        "variability": 2.561,
        "dc_ac_ratio": 1.33,
    },
    "Anacacho Wind": {
        "coupling": 0.581,
        "seasonal_swing": 0.185,
        "daily_swing": 0.709,
        "peak_hour": 23.678,
        "variability": 1.873,
    },
    "Barrow Ranch Wind": {
        "coupling": 0.581,
        "seasonal_swing": 0.185,
        "daily_swing": 0.614,
        "peak_hour": 2.233,
        "variability": 1.649,
    },
    "Hydro": {
        "seasonal_swing": 0.165,
    },
    "Load": {
        "daily_swing": 0.043,
        "peak_hour": 15.04,
        "seasonal_swing": 0.008,
        "variability": 0.135,
    },
    "weather": {
        "solar_wind": -0.27,
        "wind_load": -0.361,
    },
}

REALISTIC_SPREAD = {
    "weather": {
        "yearly_spread": 0.096,
    },
}

TWO_LOADS = {
    "Solar": {
        "variability": 1.498,
    },
    "Wind": {
        "variability": 2.444,
        "daily_swing": 0.27,
        "seasonal_swing": 0.137,
    },
    "Hydro": {
        "variability": 1.307,
        "seasonal_swing": 0.275,
    },
    "Load 1": {
        "daily_swing": 0.054,
        "variability": 0.123,
    },
    "Load 2": {
        "daily_swing": 0.33,
        "variability": 0.152,
    },
}
