// Bounds on a portfolio's return or ratio, from bounds on risks. Each is rounded outwards.
#ifndef SMDRISK_BOUND_PORTFOLIO_H
#define SMDRISK_BOUND_PORTFOLIO_H

#include "kernel/context.h"

// Holds excess / risk, for an excess above 0. Its upper end is infinite unless risk.low > 0.
interval ratio_range(double excess, interval risk);

// At least every ratio excess / risk, given that risk - price * excess >= least for all portfolios,
// and risk >= least_risk for those whose excess is not negative. price > 0.
double ratio_ceiling(double price, double least, double least_risk);

// At least the highest return within `cap`. The least risk at the return `target` is at least
// `least`, and `count` portfolios have these returns and at most these risks.
double return_ceiling(double cap, double target, double least, const double *returns,
                      const double *risks, size_t count);

#endif
