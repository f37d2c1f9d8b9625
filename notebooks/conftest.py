"""Makes a failure inside a panel fail the notebook's test."""

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    # nbval starts a notebook's kernel during setup, and the kernel keeps the variable.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFETOOLS_FOREGROUND", "1")
        return (yield)
