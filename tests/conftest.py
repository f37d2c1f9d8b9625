from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of other people's data that may lie beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data is not beside the checkout, in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def texas_history(shared_data):
    import cfetools as cfe

    return cfe.load_study(shared_data / "texas" / "study.toml").history
