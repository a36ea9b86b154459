// A risk measure is mean * E Z + constant + the sum of its terms, each convex in the losses.
//
// On a table, every term gives its value, a subgradient, and certain dual points. A piecewise term
// also has the form (2.3): the least over its thresholds y of E F(y, Z), where F is the greatest
// of affine pieces in y and z. The other terms have no thresholds.
#ifndef SMDRISK_ORACLE_RISK_H
#define SMDRISK_ORACLE_RISK_H

#include "set/set.h"

// The pieces that are greatest as z rises, at fixed thresholds. Piece piece[s] holds for
// breaks[s - 1] < z <= breaks[s]. The arrays are the term's, and last until its next call.
typedef struct {
  size_t count;
  const size_t *piece;
  const double *breaks; // count - 1 of them
} envelope;

// `count` > 0 losses, borrowed. prob is NULL if they are equally likely, and may hold zeros.
typedef struct {
  const double *loss, *prob;
  size_t count;
} loss_table;

// With row weights q: the risk of any losses z on the same rows is at least q'z + constant.
typedef struct {
  double value, constant;
} risk_tangent;

typedef struct {
  bool monotone;      // so its row weights are never negative, and it keeps a convex cost convex
  bool homogeneous;   // R(c Z) = c R(Z) for c >= 0, so the constant of its dual points is 0
  bool ordered;       // it reads the rows as a path in time, those of probability 0 included
  bool samplable;     // draws can bound its optimum
  double translation; // R(Z + c) = R(Z) + translation * c, or NAN if no number does that
} risk_traits;

typedef enum {
  RISK_PIECEWISE,
  RISK_WORST,
  RISK_ENTROPIC,      // `parameter` is the aversion
  RISK_EVAR,          // log(1 / tail)
  RISK_DISTORTION,    // Gini's measure too
  RISK_SD,            //
  RISK_SEMIDEVIATION, // the order. The MAD is twice that of order 1.
  RISK_DRAWDOWN
} risk_kind;

typedef struct risk risk;
typedef struct risk_term risk_term;
struct risk_term {
  context *ctx;
  risk_kind kind;
  double weight, parameter; // the term is `weight` times a measure
  const risk *inner;        // of a drawdown, else NULL
  // These four are of the measure itself, without the weight. Arrays have one entry for each row.
  risk_traits traits;
  // The value, and the weights of a subgradient. Rows that tie share theirs by probability.
  risk_tangent (*support)(risk_term *self, loss_table z, double *q);
  // Moves any finite q to dual feasible weights, and returns their constant. Feasible weights stay
  // as they are. The losses are those near which the bound should be tight.
  double (*repair)(risk_term *self, loss_table z, double *q);
  // The influence function at losses of positive probability, up to a constant. NULL if the term is
  // piecewise or ordered.
  void (*influence)(risk_term *self, loss_table z, double *out);
  // At most the term, with its weight, at the constant loss z.
  double (*least)(risk_term *self, double z);
  interval slopes; // holds the ratio of every dual weight to its row's probability
  // The first of its `blocks` arrays within a dual point of the whole risk. See risk_repair().
  size_t block, blocks;

  // The rest is for piecewise terms. Elsewhere dim is 0, and the pointers are NULL.
  // y, lower and upper point to the term's own `dim` thresholds.
  size_t dim, offset; // its thresholds are offset to offset + dim - 1 of the risk measure's
  polyhedron domain;  // of its thresholds
  // Piece p is slope[p] * z + tilt[p * dim + .]'y + intercept[p], the term's weight included, and
  // slope[p] >= 0. A term may find more pieces in any call: the numbers stay, the arrays may move.
  double *slope, *tilt, *intercept;
  const interval *tilts; // for each of the dim entries, holds the tilt of every piece, found or not
  bool shifted;          // it has one threshold, and every piece the same slope + tilt
  envelope (*envelope)(risk_term *self, const double *y, interval z);
  // Thresholds that minimise the term's mean over `count` losses. prob is NULL if they are equal.
  void (*best)(risk_term *self, const double *loss, const double *prob, size_t count, double *y);
  // Shrinks the box so that it keeps best thresholds for every loss within z.
  void (*confine)(const risk_term *self, interval z, double *lower, double *upper);
  // Shrinks the box so that it keeps every y at which the term, at z, is at most `cap`.
  void (*narrow)(risk_term *self, double z, double cap, double *lower, double *upper);
  // For y in the box, at most every piece at z.low, and at least the term at z.high.
  interval (*span)(risk_term *self, const double *lower, const double *upper, interval z);
};

struct risk {
  context *ctx;
  double mean, constant;
  size_t dim, count;
  risk_term *const *terms;
  polyhedron domain; // of all the thresholds
  bool piecewise;    // every term is
  risk_traits traits;
  size_t blocks; // of a dual point
};

// u is convex and piecewise linear with u(0) = 0: `count` rising slopes, and count - 1 knots.
// The term is weight * u(z), or if `shifted`, weight * (y + u(z - y)), for slopes that straddle 1.
risk_term *risk_term_utility(context *ctx, double weight, const double *slopes, const double *knots,
                             size_t count, bool shifted);
risk *risk_new(context *ctx, double mean, double constant, risk_term *const *terms, size_t count);
// Two risks that sum to it and share its terms. `piecewise` has the mean, the constant and all the
// thresholds, and either may have no term. Their dual points keep the layout of the whole.
void risk_split(const risk *self, risk **piecewise, risk **others);

// The risk of `count` losses, and the weights q of a subgradient there.
risk_tangent risk_support(const risk *self, const double *loss, const double *prob, size_t count,
                          double *q);
// `dual` holds self->blocks arrays of `count` numbers, end to end. Array term->block has a solver's
// row weights for that term, which include its `weight`. A drawdown's are followed by the dual
// point of its inner risk, which does not include the drawdown's weight. Makes them all feasible,
// writes their sum and the mean's weights to q, and returns the constant that goes with q.
double risk_repair(const risk *self, const double *loss, const double *prob, size_t count,
                   double *dual, double *q);
// The same for one term: `dual` is its own term->blocks arrays, and the first is the result.
double risk_term_repair(risk_term *term, loss_table z, double *dual);
// The influence function at each of `count` losses of positive probability, with mean 0. Its
// variance over `count` is that of a sample's risk, in the limit. Fails for an ordered risk.
void risk_influence(const risk *self, const double *loss, const double *prob, size_t count,
                    double *out);

static inline double piece_at_zero(const risk_term *term, size_t p, const double *y) {
  double value = term->intercept[p];
  for (size_t k = 0; k < term->dim; k++) value += term->tilt[p * term->dim + k] * y[k];
  return value;
}

static inline size_t envelope_segment(envelope pieces, double z) {
  size_t s = 0;
  for (size_t b = 0; b + 1 < pieces.count; b++) s += z > pieces.breaks[b];
  return s;
}

// For each loss, F and its derivatives: `slope` in z, and `tilt` (count x dim) in y. Fails unless
// the risk is piecewise.
void risk_evaluate(const risk *self, const double *y, const double *loss, size_t count,
                   double *value, double *slope, double *tilt);
// E F(y, Z) over `count` losses plus the terms that are not piecewise, and the y that minimises it.
double risk_expectation(const risk *self, const double *y, const double *loss, const double *prob,
                        size_t count);
void risk_best(const risk *self, const double *loss, const double *prob, size_t count, double *y);
// The risk itself: that least expectation. Writes its y.
double risk_of(const risk *self, const double *loss, const double *prob, size_t count, double *y);
// Holds the slope of F in z, everywhere.
interval risk_slopes(const risk *self);

// A box that holds optimal thresholds for every loss within z. Under a ridge it reaches to 0.
void risk_threshold_box(const risk *self, interval z, double ridge, double *lower, double *upper);
// The domain within a box, which it borrows.
set *risk_threshold_set(const risk *self, const double *lower, const double *upper);
// At most the risk of the constant z, and so of every loss whose mean is at least z.
double risk_least(const risk *self, double z);
// If E Z >= mean_loss and E F(y, Z) <= cap, then F(y, mean_loss) <= cap, by Jensen's inequality.
// Shrinks the box so that it keeps every such y.
void risk_narrow(const risk *self, double mean_loss, double cap, double *lower, double *upper);
// For y in the box, at most every cut of F at z.low, and at least F at z.high.
interval risk_span(const risk *self, const double *lower, const double *upper, interval z);

#endif
