"""What a spare kernel does while it waits for a page."""

import threading
from functools import lru_cache
from importlib import import_module

import cfetools as cfe

_SECONDS_TO_CLAIM_THE_CASE = 30


def warm_up() -> None:
    """Load the widgets and the compiled code, compiling it if this is the first run ever."""
    import_module("cfetools.apps.one_load.matching")
    small = cfe.cases.single_load(n=20)
    for scenarios in (small, small.expected()):  # float32 and float64
        cfe.optimize(scenarios, cfe.Target(0.9, 0.9))


def prepare_kernel() -> None:
    """Warm up, and simulate case study I, on which most apps open. For a spare kernel only.

    In this kernel the notebooks' call for that case then returns at once. If the page does not
    ask for it, its 175 MB are freed soon after the page opens.
    """
    from IPython.core.getipython import get_ipython

    warm_up()
    single_load = lru_cache(maxsize=1)(cfe.cases.single_load)
    single_load(n=1000, seed=0)
    vars(cfe.cases)["single_load"] = single_load

    def release_soon(_: object) -> None:
        events.unregister("pre_run_cell", release_soon)
        timer = threading.Timer(_SECONDS_TO_CLAIM_THE_CASE, single_load.cache_clear)
        timer.daemon = True
        timer.start()

    shell = get_ipython()
    assert shell is not None
    events = shell.events
    events.register("pre_run_cell", release_soon)
