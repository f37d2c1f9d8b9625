import gc
from pathlib import Path

import pytest

# Widgets are never freed, so the usual full collections take a twentieth of a run.
gc.set_threshold(50_000, 20, 100)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """Give a worker whole files, and all browser tests to one: the others fill their waits."""
    from xdist.scheduler import LoadFileScheduling

    class Scheduling(LoadFileScheduling):
        def _split_scope(self, nodeid):
            return "browser" if nodeid.startswith("tests/browser/") else nodeid.split("::")[0]

    return Scheduling(config, log)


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
