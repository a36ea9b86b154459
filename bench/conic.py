"""Solves the long-only portfolio of least risk that measures.R wrote, with Clarabel."""

import signal
import sys

import cvxpy as cp
import numpy as np

TAIL = 0.05


def cvar(values: cp.Expression) -> cp.Expression:
    threshold = cp.Variable()
    return threshold + cp.sum(cp.pos(values - threshold)) / (TAIL * values.size)


def formulate(measure: str, loss: cp.Expression) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The usual conic form. The table enters each one once, so that it stays sparse."""
    rows = loss.size
    if measure == "worst":
        return cp.max(loss), []
    if measure == "evar":
        shift, scale, terms = cp.Variable(), cp.Variable(), cp.Variable(rows)
        cone = cp.ExpCone(loss - shift, scale * np.ones(rows), terms)
        return shift - scale * np.log(TAIL * rows), [cone, cp.sum(terms) <= scale]
    if measure == "cdar":
        depth = cp.Variable(rows, nonneg=True)
        return cvar(depth), [depth >= cp.hstack([np.zeros(1), depth[:-1]]) + loss]
    if measure == "gini":
        kept = cp.Variable(rows)
        first, second = np.triu_indices(rows, 1)
        return 2 * cp.norm1(kept[first] - kept[second]) / rows**2, [kept == loss]
    mean = cp.Variable()
    over = cp.pos(loss - mean)
    spread = {"semideviation": cp.norm2(over) / np.sqrt(rows), "mad": 2 * cp.sum(over) / rows}
    return spread[measure], [mean == cp.sum(loss) / rows]


def main(measure: str, seconds: str, source: str, target: str) -> None:
    numbers = np.fromfile(source)
    rows, assets = numbers[:2].astype(int)
    returns = numbers[2:].reshape((rows, assets), order="F")
    weights = cp.Variable(assets, nonneg=True)
    # In percent, since Clarabel's tolerances are partly absolute.
    risk, constraints = formulate(measure, -100 * returns @ weights)
    problem = cp.Problem(cp.Minimize(risk), [*constraints, cp.sum(weights) == 1])
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts={})
    options = {"max_threads": 1, "time_limit": float(seconds)}
    result = chain.solve_via_data(problem, data, solver_opts=options)
    found = []
    if str(result.status) in ("Solved", "AlmostSolved"):
        problem.unpack_results(result, chain, inverse)
        found = weights.value
    np.array([result.solve_time, *found]).tofile(target)


if __name__ == "__main__":
    # Python would hold back the interrupt of a timeout until the solver returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    main(*sys.argv[1:])
