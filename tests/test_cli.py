import json
import subprocess
import sys

import pytest

from cfetools.cli import main


@pytest.fixture
def study(tmp_path):
    """Sun for half the day at $10 and a firm contract at $100, for a flat load of 10 MW."""
    hours = "".join(f"{h + 1},10,{20 if h % 24 < 12 else 0}\n" for h in range(8760))
    (tmp_path / "data.csv").write_text("hour,Load (MW),Sun (MW)\n" + hours)
    (tmp_path / "study.toml").write_text(
        """format = 1
        [[load]]
        name = "Plant"
        file = "data.csv"
        column = "Load (MW)"
        score = 0.5
        guarantee = 1.0
        [[asset]]
        name = "Sun"
        file = "data.csv"
        column = "Sun (MW)"
        price = 10
        [[asset]]
        name = "Firm"
        constant_mw = 5
        price = 100
        """
    )
    return str(tmp_path / "study.toml")


def test_solve_prints_a_report(study, capsys):
    assert main(["solve", study]) == 0
    report = capsys.readouterr().out
    assert "Plant: $5.00/MWh" in report
    assert "optimal, proven" in report


def test_json_is_all_that_is_printed_and_flags_override_the_study(study, capsys):
    assert main(["solve", study, "--json", "--score", "0.6", "--guarantee", "mean"]) == 0
    plant = json.loads(capsys.readouterr().out)["portfolios"]["Plant"]
    assert plant["weights"] == pytest.approx({"Sun": 0.4, "Firm": 0.4}, abs=1e-4)
    assert plant["cost_per_mwh"] == pytest.approx(24, rel=1e-4)
    assert plant["status"] == "optimal"


def test_a_target_out_of_reach_exits_with_3(study, capsys):
    assert main(["solve", study, "--score", "0.9", "--json"]) == 3
    printed = capsys.readouterr()
    assert "the most that can be promised is 75%" in printed.err
    assert json.loads(printed.out)["best_score"] == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--score", "90"], "write 0.9"), (["--method", "slsq"], "Did you mean 'slsqp'")],
)
def test_bad_flags_exit_with_2(study, capsys, flags, message):
    assert main(["solve", study, *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_missing_study_exits_with_2(tmp_path, capsys):
    assert main(["solve", str(tmp_path / "none.toml")]) == 2
    assert "none.toml" in capsys.readouterr().err


def test_help_loads_nothing_heavy():
    probe = "import sys, cfetools.cli; print({'numpy', 'pandas', 'ipywidgets'} & set(sys.modules))"
    printed = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout
    assert printed == "set()\n"
