// Linear programs: minimise cost'x, with bounds on each column and on each row of A x.
// Rows and columns count from 0, and a missing bound is infinite. A failure inside GLPK becomes an
// error of the context. GLPK's tolerances are absolute, so give it data of size about 1.
#ifndef SMDRISK_LP_LP_H
#define SMDRISK_LP_LP_H

#include "kernel/context.h"
#include "kernel/sparse.h"

typedef struct lp lp;

typedef enum { LP_OPTIMAL, LP_INFEASIBLE, LP_UNBOUNDED, LP_OUT_OF_TIME, LP_INACCURATE } lp_outcome;
typedef enum { LP_BASIC, LP_AT_LOWER, LP_AT_UPPER } lp_place;

typedef struct {
  bool dual;        // the dual simplex, best after bounds change or rows are added
  bool long_steps;  // lets a dual step pass many columns that have two bounds
  bool timed;       // stops at the context's deadline
  bool hasty;       // believes at once that the program is infeasible
  bool fallible;    // returns LP_INACCURATE where GLPK breaks down, which is otherwise an error
  double tolerance; // on feasibility and reduced costs; 0 for GLPK's 1e-7
} lp_method;

// As tight as GLPK's tolerances can be, on data of size 1, before its own rounding trips them.
static const double LP_TIGHT_TOLERANCE = 1e-9;

// A program as borrowed arrays. `side_size` is NULL, or for each row the size of the terms that its
// bounds were computed from.
typedef struct {
  sparse rows;
  const double *cost, *lower, *upper, *row_lower, *row_upper, *side_size;
} lp_data;

bool lp_available(void);
// Called once, when the context opens.
void lp_open(context *ctx);
// Lives until its scope ends. Without GLPK, fails with the way to get it.
lp *lp_new(context *ctx);
// Removes every row and column.
void lp_erase(lp *program);

// Each returns the new index. A new row is basic, and a new column is not.
size_t lp_add_row(lp *program, double lower, double upper, entries row);
size_t lp_add_column(lp *program, double cost, double lower, double upper, entries column);
void lp_set_row(lp *program, size_t i, entries row);
void lp_bound_row(lp *program, size_t i, double lower, double upper);
void lp_bound_column(lp *program, size_t j, double lower, double upper);
void lp_set_cost(lp *program, size_t j, double cost);
// A copy of the program, which lives until the current scope ends.
lp_data lp_contents(lp *program);

// The basis, from which each solve starts. One that is not valid is replaced.
void lp_place_row(lp *program, size_t i, lp_place place);
void lp_place_column(lp *program, size_t j, lp_place place);
lp_place lp_row_place(lp *program, size_t i);
lp_place lp_column_place(lp *program, size_t j);
// The whole basis, as one byte for each row and column. No byte of a saved basis is 0.
void lp_save_basis(lp *program, unsigned char *basis);
void lp_load_basis(lp *program, const unsigned char *basis);
// Makes a triangular basis with few rows in it, from which a large first solve is far shorter.
void lp_guess_basis(lp *program);

lp_outcome lp_solve(lp *program, lp_method method);
double lp_value(lp *program);
// One number for each column.
void lp_solution(lp *program, double *x);
// One number for each row: the derivative of the optimal value in its bound.
void lp_duals(lp *program, double *duals);

// Given the residual of each nonbasic row and the reduced cost of each basic column, these add to x
// and to the duals what makes them 0 in the basis of the last solve.
void lp_correct_solution(lp *program, const double *residual, double *x);
void lp_correct_duals(lp *program, const double *reduced, double *duals);

// The time that this context has spent in GLPK's simplex method.
double lp_seconds(const context *ctx);

#endif
