import runpy
import threading

import numba
import pytest
from numba.core import event, sigutils

import cfetools as cfe
from cfetools.solver.engine import ahead
from cfetools.solver.engine.simplex import solve_lps
from cfetools.solver.kernels import jit
from cfetools.solver.monitor import COMPILING, monitoring


def test_the_second_process_compiles_for_the_types_that_a_solve_uses():
    cfe.optimize(cfe.cases.single_load(n=20), cfe.Target(0.9, 0.9))
    assert solve_lps.signatures == [sigutils.normalize_signature(ahead.SIGNATURE)[0]]
    with ahead.compiling_ahead() as compiler:
        assert compiler is None


def test_the_second_process_runs_and_does_not_outlive_the_block(monkeypatch):
    monkeypatch.setattr(ahead, "is_cached", lambda _: False)
    monkeypatch.setattr(ahead, "core_count", lambda: 2)
    with ahead.compiling_ahead() as compiler:
        assert compiler.wait() == 0
    with ahead.compiling_ahead() as compiler:
        pass
    assert compiler.returncode not in (None, 0)


def test_a_function_is_cached_once_it_has_run(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "module.py").write_text("def double(x):\n    return 2 * x\n")
    double = jit.compiled(runpy.run_path(str(tmp_path / "module.py"))["double"])
    assert jit.is_cached(double) is False
    double(2)
    assert jit.is_cached(double) is True


@pytest.mark.parametrize("fails", [False, True])
def test_progress_hears_of_compiling_and_can_stop_the_work(fails):
    stages, heard = [], threading.Event()

    def progress(state):
        stages.append(state.stage)
        heard.set()
        return 1 / 0 if fails else True

    with monitoring(progress) as monitor, event.trigger_event("numba:compile"):
        assert heard.wait(30)
    assert set(stages) == {COMPILING}
    if fails:
        with pytest.raises(ZeroDivisionError):
            monitor.stopped()
    else:
        assert monitor.stopped()
