from dataclasses import replace

import pytest

import cfetools as cfe
from cfetools.analysis.guarantee.holdout import rate_of
from cfetools.analysis.guarantee.verdict import judge
from cfetools.studies.example import example_files


def example(old="", new=""):
    files = example_files()
    files["study.toml"] = files["study.toml"].replace(old.encode(), new.encode())
    return cfe.load_study("study.toml", files=files)


@pytest.fixture(scope="module")
def solved():
    study = example()
    return study, cfe.solve_study(study, gap=1e-2)


def test_the_example_holds_and_its_short_history_has_a_price(solved):
    study, portfolio = solved
    check = cfe.analysis.check_guarantee(study, portfolio)
    assert str(check).startswith("The 90% guarantee holds: the score was reached in")
    assert check.to_dict()["verdict"]["outcome"] == "holds"
    assert 0 < check.short_history_cost < 0.05 * portfolio.annual_cost
    for blind_spot in ("climate change", "outages", "curtailment", "load that grows"):
        assert blind_spot in str(check)
    assert not any("Add future_years" in note for note in portfolio.notes)


@pytest.mark.parametrize(
    ("fresh", "real", "outcome", "words"),
    [
        (890, (5, 6), "holds", "5 of 6 real years"),
        (890, (2, 6), "doubtful", "only 2 of 6"),
        (780, (6, 6), "doubtful", "raise future_years to 4000"),
        (890, None, "unknown", "run the whole backtest"),
    ],
)
def test_the_evidence_decides(solved, fresh, real, outcome, words):
    study, portfolio = solved
    rates = {"Campus": rate_of(fresh, 1000)}, {"Campus": real and rate_of(*real)}
    verdict = judge(study, {"Campus": portfolio}, *rates)
    assert verdict.outcome == outcome
    assert words in verdict.sentence


def test_two_years_cannot_be_judged(solved):
    study, portfolio = solved
    short = replace(study, history=study.history.take([0, 1]))
    assert "cannot be judged from these data" in str(judge(short, {"Campus": portfolio}, {}, {}))


@pytest.mark.parametrize("line", ["", "resample = 100"])
def test_a_study_without_future_years_is_told_the_line(line):
    study = example("future_years = 1000", line)
    portfolio = cfe.solve_study(study, gap=1e-2)
    verdict = judge(study, {"Campus": portfolio}, {}, {"Campus": rate_of(6, 6)})
    assert verdict.outcome == "doubtful"
    assert "future_years = 1000" in verdict.sentence
    assert "future_years = 1000" in portfolio.notes[-1] + portfolio.notes[-2]
