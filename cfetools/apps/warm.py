"""What a spare kernel does while it waits for a page."""

from importlib import import_module

import cfetools as cfe


def warm_up() -> None:
    """Load the widgets and the compiled code, compiling it if this is the first run ever."""
    import_module("cfetools.apps.portfolio")
    cfe.optimize(cfe.cases.single_load(n=20), cfe.Target(0.9, 0.9))
