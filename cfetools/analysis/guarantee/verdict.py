"""One sentence on whether a guarantee holds: the finding, why, and what to do."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cfetools.analysis.guarantee.holdout import HitRate, hit_rate
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.sample_size import at_face_value, enough_scenarios
from cfetools.model.target import percent

if TYPE_CHECKING:
    from cfetools.io.study.load import Study

#: A backtest needs this many real years.
LEAST_YEARS = 3
BLIND_SPOTS = (
    "Past weather cannot show climate change, outages, curtailment or a load that grows. "
    "Leave room for those in the score."
)
#: What each outcome is called, the worst first.
_OUTCOMES = {
    "unsupported": "is not supported by these data",
    "doubtful": "is doubtful",
    "unknown": "cannot be judged from these data",
    "holds": "holds",
}


@dataclass(frozen=True)
class Verdict:
    """Whether a guarantee can be relied on in a year that has not happened yet.

    Attributes
    ----------
    outcome
        "holds", "doubtful", "unknown", or "unsupported" if the assets share no real weather.
    sentence
        The outcome in words, with why and what to do.
    """

    outcome: str
    sentence: str

    def __str__(self) -> str:
        return self.sentence


def judge(
    study: "Study",
    portfolios: Mapping[str, Portfolio],
    fresh: Mapping[str, HitRate],
    backtests: Mapping[str, HitRate | None],
) -> Verdict:
    """The verdict on the load that fares worst, from its hit rates as far as there are any."""
    found = {
        load: _finding(study, each, fresh.get(load), backtests.get(load))
        for load, each in portfolios.items()
    }
    load = min(found, key=lambda name: list(_OUTCOMES).index(found[name][0]))
    outcome, why, action = found[load]
    target = portfolios[load].target
    share = (
        f"{percent(target.guarantee)} " if target and isinstance(target.guarantee, float) else ""
    )
    subject = f"The {share}guarantee{f' of {load}' * (len(found) > 1)}"
    if len(found) > 1 and outcome == "holds":
        subject, why = "Every load's guarantee", f"for {load}, as an example, {why}"
    return Verdict(outcome, f"{subject} {_OUTCOMES[outcome]}: {why}; {action}.")


def _finding(
    study: "Study", portfolio: Portfolio, fresh: HitRate | None, backtest: HitRate | None
) -> tuple[str, str, str]:
    """The outcome for one load, the reason, and what to do."""
    target, years = portfolio.target, study.history.n_scenarios
    if study.weather_doubt:
        return "unsupported", *study.weather_doubt
    if portfolio.status == "missed":
        return (
            "doubtful",
            "these shares miss the target in their own scenarios",
            "buy more, or lower the target",
        )
    if target is None or not isinstance(guarantee := target.guarantee, float):
        why = "the target promises no chance of reaching the score in any one year"
        return "unknown", why, "set a guarantee such as 95% if one year's score matters"
    seen = "one year of weather" if years == 1 else f"{years:,} years of weather"
    if not study.future_years and at_face_value(years, target):
        why = f"it takes {seen} at face value, and later years then miss more often than promised"
        advice = study.sampling.advice
        return "doubtful", why, advice[0].lower() + advice[1:-1]
    if guarantee == 1:
        return "unknown", "no record can show that every year will pass", "ask for 99% or less"
    # The draws are widened for some tuning. It is too much once it adds half as many misses again.
    floor = guarantee - min(1 - guarantee, 0.1) / 2
    few = study.future_years and study.future_years < enough_scenarios(guarantee)
    if few or (fresh and fresh.high < floor):
        why = f"the shares are tuned to the {study.scenarios.n_scenarios:,} years that were drawn"
        more = max(1000, 4 * study.scenarios.n_scenarios, enough_scenarios(guarantee))
        return "doubtful", why, f"raise future_years to {more}"
    if years < LEAST_YEARS:
        why = f"it allows for having only {seen}, but that leaves no year to test it on"
        return "unknown", why, f"get {LEAST_YEARS} years or more of each site's output or weather"
    if portfolio.method == "given":  # no solver saw the real years, so all of them test it
        backtest = hit_rate(study.history, portfolio)
    if backtest is None or backtest.count < LEAST_YEARS:
        return "unknown", "it has not been tested on real years", "run the whole backtest"
    met = f"{backtest.hits} of {backtest.count} real years that the solver did not see"
    if backtest.high < guarantee:
        why = f"the score was reached in only {met}"
        return "doubtful", why, "look into the years that missed, or aim for a higher score"
    why = f"the score was reached in {met}, which is in line with it"
    return "holds", why, "rely on it for weather like that of the record"
