"""Solves the linear program that solve_by_peer() in common.R wrote, and writes back the result."""

import sys
import time
from dataclasses import dataclass

import clarabel
import highspy
import numpy as np
from scipy import sparse


@dataclass
class Program:
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    matrix: sparse.csc_matrix
    time_limit: float
    presolve: bool


def read_program(source: str) -> Program:
    numbers = np.fromfile(source)
    rows, columns, filled = numbers[:3].astype(int)
    sizes = [5, columns, columns, columns, rows, rows, columns + 1, filled]
    head, *vectors, start, index, value = np.split(numbers, np.cumsum(sizes))
    matrix = sparse.csc_matrix(
        (value, index.astype(np.int32), start.astype(np.int32)), shape=(rows, columns)
    )
    return Program(*vectors, matrix, min(head[3], 1e9), bool(head[4]))


def by_highs(program: Program, method: str) -> list[float]:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = program.cost, program.lower, program.upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.a_matrix_.start_ = program.matrix.indptr
    model.a_matrix_.index_ = program.matrix.indices
    model.a_matrix_.value_ = program.matrix.data
    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "solver": method,
        "time_limit": float(program.time_limit),
        "presolve": "on" if program.presolve else "off",
    }
    for name, setting in options.items():
        solver.setOptionValue(name, setting)
    solver.passModel(model)
    started = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - started
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return [seconds, np.nan]
    return [seconds, solver.getObjectiveValue(), *solver.getSolution().col_value]


def by_clarabel(program: Program) -> list[float]:
    columns = len(program.cost)
    matrix = sparse.vstack([program.matrix, sparse.identity(columns)]).tocsr()
    lower = np.concatenate([program.row_lower, program.lower])
    upper = np.concatenate([program.row_upper, program.upper])
    equal = lower == upper
    capped, floored = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    rows = sparse.vstack([matrix[equal], matrix[capped], -matrix[floored]]).tocsc()
    sides = np.concatenate([upper[equal], upper[capped], -lower[floored]])
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(len(sides) - equal.sum())]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, program.time_limit
    no_square = sparse.csc_matrix((columns, columns))
    started = time.perf_counter()
    result = clarabel.DefaultSolver(no_square, program.cost, rows, sides, cones, settings).solve()
    seconds = time.perf_counter() - started
    if result.status != clarabel.SolverStatus.Solved:
        return [seconds, np.nan]
    return [seconds, result.obj_val, *result.x]


def main(method: str, source: str, target: str) -> None:
    program = read_program(source)
    result = by_clarabel(program) if method == "clarabel" else by_highs(program, method)
    np.array(result).tofile(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
