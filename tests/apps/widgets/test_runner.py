import threading

import pytest

import cfetools as cfe
from cfetools.apps.widgets.runner import FOREGROUND, Runner


class Held:
    """Work that waits to be let go, and records whether it was then told to stop."""

    def __init__(self, outcome):
        self.outcome, self.started, self.go = outcome, threading.Event(), threading.Event()

    def __call__(self, progress):
        self.thread = threading.current_thread()
        self.started.set()
        assert self.go.wait(10)
        self.told_to_stop = progress(cfe.Progress("Proving", 0.5))
        if isinstance(self.outcome, Exception):
            raise self.outcome
        return self.outcome


def finish(runner, work):
    work.go.set()
    runner.submit(work)
    assert runner.wait(10)


@pytest.mark.parametrize("stale", ["old", RuntimeError("old")])
def test_only_the_newest_request_reaches_the_page(stale):
    shown = []
    runner, old, skipped, new = Runner(shown.append), Held(stale), Held("skipped"), Held("new")
    runner.submit(old)
    assert old.started.wait(10)
    runner.submit(skipped)
    runner.submit(new)
    old.go.set(), new.go.set()
    assert runner.wait(10)
    assert (shown, runner.state, runner.error) == (["new"], "done", None)
    assert (old.told_to_stop, new.told_to_stop, skipped.started.is_set()) == (True, False, False)
    assert new.thread is not threading.main_thread()


def test_cancel_keeps_the_last_result():
    shown = []
    runner, slow = Runner(shown.append), Held("slow")
    finish(runner, Held("good"))
    runner.submit(slow)
    assert slow.started.wait(10)
    runner.cancel()
    slow.go.set()
    assert runner.wait(10)
    assert (shown, runner.result, slow.told_to_stop) == (["good"], "good", True)
    assert "Cancelled" in runner.message.value


@pytest.mark.parametrize("kind", [cfe.InfeasibleError, cfe.DataError, ZeroDivisionError])
def test_an_error_is_shown_as_text_until_the_next_result(kind):
    runner = Runner(lambda _: None)
    finish(runner, Held("good"))
    finish(runner, Held(kind("<b>no</b>")))
    assert (runner.result, runner.state) == ("good", "stale")
    assert "&lt;b&gt;no" in runner.message.value
    finish(runner, Held("better"))
    assert (runner.result, runner.message.value) == ("better", "")


def test_errors_in_drawing_and_in_reading_controls_are_shown():
    runner = Runner(lambda result: 1 / result)
    finish(runner, Held(0))
    assert isinstance(runner.error, ZeroDivisionError)
    runner.follow([], lambda: cfe.Target(90))
    assert isinstance(runner.error, cfe.DataError)


def test_in_the_foreground_errors_are_raised(monkeypatch):
    monkeypatch.setenv(FOREGROUND, "1")
    with pytest.raises(ZeroDivisionError):
        Runner(lambda result: 1 / result).submit(lambda progress: 0)


def test_in_the_foreground_work_may_report_from_other_threads(monkeypatch):
    def work(progress):
        helper = threading.Thread(target=progress, args=[cfe.Progress("Sweeping", 0.5)])
        helper.start()
        helper.join(10)
        return helper.is_alive()

    monkeypatch.setenv(FOREGROUND, "1")
    blocked = []
    Runner(blocked.append).submit(work)
    assert blocked == [False]
