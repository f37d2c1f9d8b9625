"""How often a guarantee comes true in the years that the solver did not see."""

import numpy as np

import cfetools as cfe
from benchmarks.records import NAMES, record

YEARS, GUARANTEES, SCORE = (1, 3, 10), (0.95, 0.8), 0.9
GAP = 2e-3


def trial(real, rows, draw, seed):
    """For each guarantee: the share of the other years that pass, and the real cost in $/MWh."""
    drawn = draw(real.take(rows), 1000, seed)
    for guarantee in GUARANTEES:
        portfolio = cfe.optimize(drawn, cfe.Target(SCORE, guarantee), gap=GAP)
        scored = cfe.evaluate(real, portfolio)
        yield np.delete(scored.scores >= SCORE, rows).mean(), scored.cost_per_mwh


def short_history():
    """Every run of Y consecutive years, wrapping round, so that each year counts equally."""
    head = [f"{guarantee:.0%}, `{name}`" for guarantee in GUARANTEES for name in METHODS]
    yield ["Record", "Years", *head]
    for name in NAMES:
        real = record(name)
        for years in YEARS:
            runs = (np.arange(real.n_scenarios)[:, None] + np.arange(years)) % real.n_scenarios
            means = [
                np.mean([list(trial(real, rows, draw, rows[0])) for rows in runs], axis=0)
                for draw in METHODS.values()
            ]
            cells = np.stack(means, axis=1).reshape(-1, 2)
            yield [name, str(years), *(f"{met:.1%} at ${cost:.2f}" for met, cost in cells)]


METHODS = {"future_years": cfe.future_years, "resample": cfe.resample}
TABLES = (short_history,)

if __name__ == "__main__":
    for table in TABLES:
        for number, cells in enumerate(table()):
            print("|", " | ".join(cells), "|" + ("\n" + "|---" * len(cells) + "|") * (not number))
        print(flush=True)
