import numpy as np
import pytest

import cfetools as cfe


@pytest.fixture
def tiny():
    """Two hours. The sun gives a score of 50% for $15/MWh, the wind 25% more."""
    assets = [cfe.Asset("<b>Sun</b>", 30, kind="solar"), cfe.Asset("=1+1", 50, kind="wind")]
    return cfe.Scenarios(assets, [[10.0, 0.0], [0.0, 5.0]], {"Plant": np.full((2, 2), 10.0)})
