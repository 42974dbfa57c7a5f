"""The words for what was proved, and for what was not."""

from scipy.optimize import OptimizeResult

from ide_addin.model import Model
from ide_addin.report import ConstraintResult
from ide_core.gaps import gap_in_words, rounded_up, share_in_words
from ide_core.problem.budget import Conflict
from ide_core.problem.methods import method_title

LINEAR = {
    "optimal": "The model is linear, and the HiGHS solver proved that no better answer exists.",
    "limit": "The model is linear, but the time limit came before the HiGHS solver had a proof.",
    "converged": "The model is linear, but the HiGHS solver stopped improving the answer before it "
    "had a proof. The method prove gives it the whole time limit.",
    "stopped": "You stopped the HiGHS solver before it had a proof.",
    "failed": "The model is linear, but the HiGHS solver could not finish its proof.",
    "infeasible": "The model is linear, and the HiGHS solver proved that no values meet all of "
    "the constraints together.",
    "unbounded": "The model is linear, and the HiGHS solver proved that nothing limits the "
    "objective. Check the goal, and look for a missing bound or constraint.",
}
NOT_FOUND = (
    "That does not prove that there is no solution. Try start values nearer to one, bounds nearer "
    "to the values that you expect, another seed or more time."
)
_NO_GAP = 1e-9
"""A relative gap that is only rounding."""
_MOST_NAMED = 8


def optimal(model: Model, solver: str, result: OptimizeResult) -> str:
    who, gap = f"The {method_title(solver)}", result.fun - result.bound
    if model.objective is None:
        return f"{who} found values that meet all of the constraints."
    if model.goal == "value":
        return f"{who} proved that no values come closer to the target."
    if gap <= _NO_GAP * abs(result.fun):
        return f"{who} proved that no better answer exists."
    share = gap / abs(result.fun) if result.fun else 1.0
    amount = share_in_words(max(share, 1e-6)) if share < 1e-3 else f"{rounded_up(gap, 1):g}"
    return f"{who} proved that no answer is better by more than {amount}."


def within_bound(objective: float, bound: float) -> str:
    gap = gap_in_words(objective, bound)
    return gap and f" No answer can be more than {gap} better."


def infeasible(solver: str) -> str:
    return f"The {method_title(solver)} proved that no values meet all of the constraints together."


def no_proof(obstacle: str) -> str:
    return f"This model allows no proof, because {obstacle}."


def conflict_members(
    model: Model, constraints: list[ConstraintResult], conflict: Conflict
) -> list[str]:
    names = [
        item.name if item.name == item.cell else f"{item.name} ({item.cell})"
        for item in (constraints[index] for index in conflict.constraints)
    ]
    for indices, relation in ((conflict.lower, ">="), (conflict.upper, "<=")):
        for variable in (model.variables[index] for index in indices):
            limit = variable.lower if relation == ">=" else variable.upper
            names.append(f"{variable.name} {relation} {limit:.7g}")
    return names


def conflict_advice(model: Model, members: list[str], constraints: int) -> str:
    """The first `constraints` of the members are constraints, and the others bounds."""
    whole = " with whole numbers" if any(variable.integer for variable in model.variables) else ""
    if not members:
        return "No values at all give a number for the objective and every constraint."
    shown = members
    if len(members) > _MOST_NAMED:
        shown = members[: min(constraints, _MOST_NAMED)]
        shown += [f"{constraints - len(shown):,} more constraints"] * (constraints > len(shown))
        shown += [f"{len(members) - constraints:,} of the variables' bounds"] * (
            len(members) > constraints
        )
    if len(members) == 1:
        return f"This cannot hold{whole}: {members[0]}. Loosen it."
    return f"These cannot hold together{whole}: {'; '.join(shown)}. Loosen at least one of them."
