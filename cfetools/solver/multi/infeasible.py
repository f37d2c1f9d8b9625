"""What to tell a user whose loads cannot all be served."""

from collections.abc import Sequence

import numpy as np

from cfetools.common.errors import InfeasibleError
from cfetools.common.progress import Progress
from cfetools.model.target import rounded_down, typed_score
from cfetools.solver.engine.lot_search import new_search
from cfetools.solver.monitor import Monitor
from cfetools.solver.multi.joint_problem import FEW_LOADS, first_point, make_joint
from cfetools.solver.multi.sequential import in_turn
from cfetools.solver.single.buyer import Buyer
from cfetools.solver.single.highest_score import highest_level


def unserved_in_turn(
    buyers: Sequence[Buyer], method: str, error: InfeasibleError, gap: float, monitor: Monitor
) -> InfeasibleError:
    """The error for a load that falls short in a sequence or a split."""
    monitor.state = Progress("Looking for a way to serve every load", 0.9)
    target = next(buyer.aim for buyer in buyers if buyer.load == error.load)
    source = f"1/{len(buyers)} of each asset" if method == "split" else "what is left in its turn"
    verdict = "is out of reach" if error.proven else "was not reached"
    message = f"{error.load}: {target} {verdict} with {source}. "
    if error.best_score is not None:
        message += f"A score of {rounded_down(error.best_score)} would work"
        score = typed_score(error.best_score)
        relaxed = [b.aiming(score=score) if b.load == error.load else b for b in buyers]
        try:
            in_turn(relaxed, method, gap, monitor.part())
            message += ". "
        except InfeasibleError as later:
            message += f" for it, but {later.load} would still fall short. "
    point, proven = first_point(make_joint(buyers), monitor)
    if point is not None:
        message += 'The "joint" method serves every load at its target.'
    elif proven:
        message += "No other method serves every load at its target either."
    return InfeasibleError(message.strip(), error.best_score, error.load, error.proven)


def unserved_jointly(buyers: Sequence[Buyer], proven: bool, monitor: Monitor) -> InfeasibleError:
    """The error for loads that cannot all be served. It suggests a lower score for one of them."""
    monitor.state = Progress("Looking for a score that would work", 0.9)
    lead = (
        "The assets cannot serve every load at its target, by any method."
        if proven
        else "No way to serve every load was found, though none was ruled out in the time allowed."
    )
    for count in range(len(buyers), 0, -1):
        for index in range(count)[::-1][: FEW_LOADS if count == len(buyers) else 1]:
            best = _best_beside_others(buyers[:count], index, monitor)
            if best is not None:
                name = buyers[index].load
                left_out = ", ".join(buyer.load for buyer in buyers[count:])
                others = f"Leaving out {left_out}" if left_out else "With the others unchanged"
                advice = f"{others}, a score of {rounded_down(best)} for {name} would work."
                return InfeasibleError(
                    f"{lead} {advice} Lower it, or add assets.", best, name, proven
                )
    return InfeasibleError(
        f"{lead} Lower the targets, or add assets.", None, buyers[-1].load, proven
    )


def _best_beside_others(buyers: Sequence[Buyer], index: int, monitor: Monitor) -> float | None:
    """The best score found for one load while the others meet their targets, if they can."""
    relaxed = list(buyers)
    if buyers[index].target.guarantee is None:
        return None
    relaxed[index] = buyers[index].aiming(score=0.0, shortfall_price=0.0)
    joint = make_joint(relaxed)
    start, _ = first_point(joint, monitor)
    if start is None:
        return None
    which = sum(len(part.requirements) for part in joint.parts[:index])
    few = len(buyers) <= FEW_LOADS  # for many, the very best would take minutes
    problem = highest_level(joint.problem, which)
    search = new_search(problem, 1e-5 if few else 1e-2, monitor.part(), effort=0.1)
    search.accept(np.append(start, 0.0))
    search.find(search.best, insist=True)
    if few:
        search.prove()
    return float(search.best[-1])
