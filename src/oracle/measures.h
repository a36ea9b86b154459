// The risk terms that are not piecewise. Each has a file measure_*.c, and the methods vignette
// derives their dual sets. Every `weight` is above 0.
#ifndef SMDRISK_ORACLE_MEASURES_H
#define SMDRISK_ORACLE_MEASURES_H

#include "oracle/row_weights.h"

// A concave function on [0, 1] that is 0 at 0 and `total` at 1. `at` takes probabilities in
// rising order, and may jump out.
typedef struct {
  void (*at)(context *ctx, void *data, const double *u, size_t count, double *out);
  void *data;
  double total; // 1 if it never falls, else 0
} distortion_curve;

risk_term *risk_term_worst(context *ctx, double weight);
risk_term *risk_term_entropic(context *ctx, double weight, double aversion);
risk_term *risk_term_evar(context *ctx, double weight, double tail);
risk_term *risk_term_distortion(context *ctx, double weight, distortion_curve curve);
risk_term *risk_term_gini(context *ctx, double weight);
risk_term *risk_term_sd(context *ctx, double weight);
risk_term *risk_term_semideviation(context *ctx, double weight, size_t order);
risk_term *risk_term_drawdown(context *ctx, double weight, const risk *inner);

// A term of `size` bytes that starts with `given`, in which the caller sets the fields from `kind`
// to `influence`. The rest suit a measure that is at least `translation` times the mean.
risk_term *measure_new(context *ctx, size_t size, risk_term given);

// Weights in proportion to p * exp(rate * z). With `top` the greatest loss, and w = z - top:
typedef struct {
  double log_mass; // log E exp(rate * w)
  double mean;     // of w under the weights
} gibbs;
gibbs gibbs_weights(const context *ctx, loss_table z, double top, double rate, double *q);
// (exp(rate * z) / E exp(rate * Z) - 1) / rate, at each loss.
void gibbs_influence(const context *ctx, loss_table z, double rate, double *out);
// The divergence of Kullback and Leibler, of the distribution q from the probabilities.
double divergence(loss_table z, const double *q);
// The rate of the EVaR's weights, or INFINITY if it is the worst loss. `work` is one array.
double evar_rate(const risk_term *term, loss_table z, double *work);
// Weights on the rows of the greatest loss, which it returns.
double worst_weights(loss_table z, double *q);

// The curve of a distortion at the probability of the first 1, 2, ... rows of `order`.
void distortion_levels(risk_term *term, loss_table z, const size_t *order, double *levels);
// The drawdown after each of `count` losses.
void drawdowns(const double *loss, size_t count, double *out);
// Moves weights q on the losses to where u'D >= q'z, for weights u on the drawdowns.
void drawdown_weights(const double *u, size_t count, double *q);

#endif
