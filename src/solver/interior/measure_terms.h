// The Newton terms of the measures that are not piecewise. vignette("methods") derives them.
#ifndef SMDRISK_SOLVER_INTERIOR_MEASURE_TERMS_H
#define SMDRISK_SOLVER_INTERIOR_MEASURE_TERMS_H

#include "solver/interior/term.h"

// An eliminated mean takes this share of its stiffness from a diagonal. All of it could leave the
// curvature of a riskless asset below 0, by rounding.
static const double ELIMINATED_SHARE = 1 - 1e-13;

// For the entropic risk, the EVaR, the standard deviation and the semideviation of order 2. The
// last takes losses that are already centred.
interior_term *divergence_term_new(risk_term *source, loss_table rows);
interior_term *semideviation_term_new(risk_term *source, loss_table rows, size_t variables);
// Its thresholds are its own variables if `exposed`, which keeps its curvature in z diagonal.
interior_term *distortion_term_new(risk_term *source, loss_table rows, bool exposed);
interior_term *drawdown_term_new(risk_term *source, loss_table rows, size_t variables);

#endif
