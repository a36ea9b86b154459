#' The portfolio of highest return for its risk
#'
#' Maximises `(expected return - risk_free) / risk`. With [risk_sd()] that is Sharpe's ratio, for
#' one row of the data and not for a year. With [risk_drawdown()] of [risk_worst()] it is a Calmar
#' ratio.
#'
#' The measure must scale with the loss, which [risk_entropic()] and most utilities do not. It is an
#' error if no portfolio beats `risk_free`, or if one that does has a risk of 0 or less.
#'
#' If the `budget` is 0 or a range, and there is no `risk_free`, benchmark or cost, a portfolio's
#' multiples all have its ratio. The largest that the constraints allow is returned, or if they
#' allow any, the one of gross leverage 1.
#'
#' @inheritParams min_risk_portfolio
#' @param risk_free One number: the riskless return, in the units of the expected returns. For an
#'   information ratio, give a `benchmark`, and its mean here.
#' @param ... The other arguments of [min_risk_portfolio()].
#' @return An [smdrisk_portfolio], which also holds `ratio` and `risk_free`. Its `value` is the
#'   ratio too, and `lower`, `upper` and `confint()` bound the best ratio.
#' @examples
#' max_ratio_portfolio(returns_from_prices(EuStockMarkets), risk_free = 0.03 / 260, upper = 0.6)
#' @export
max_ratio_portfolio <- function(returns, risk = risk_cvar(tail = 0.05), risk_free = 0, ...,
                                target_return = NULL) {
  model <- portfolio_model(returns, risk, ...)
  model$risk_free <- check_number(risk_free, "risk_free")
  model$target <- check_target(target_return, model)
  check_scales_with_loss(risk)
  control <- series_control(model, "max_ratio_portfolio()")
  fit <- if (is.null(model[["caps"]])) best_ratio(model, control) else capped_ratio(model, control)
  fit$notes <- c(fit$notes, say_if_cash_ties(model))
  fit$seconds <- now() - control$started
  warn_unless_converged(fit, control)
}

# Cash that earns `risk_free` dilutes the excess return, and with it a risk that is blind to cash.
say_if_cash_ties <- function(model) {
  rate <- model$risk_free
  is_cash <- model$sampler$lower == rate & model$sampler$upper == rate &
    model$limits$lower < model$limits$upper & is_at(model$expected, rate, abs(rate))
  blind <- rate == 0 || isTRUE(risk_traits(model$risk)$translation == 0)
  if (any(is_cash) && blind && !model$overheads) {
    note <- paste0(
      quoted(model$assets[is_cash][1]), " earns just `risk_free`, so mixes with more or less of ",
      "it have the same ratio. To choose one, fix its weight with `lower` and `upper`."
    )
    inform(note)
    note
  }
}

check_scales_with_loss <- function(risk) {
  if (!risk_traits(risk)$homogeneous) {
    alone <- function(term) risk_traits(new_risk(terms = list(term)))$homogeneous
    term <- Find(Negate(alone), risk$terms)
    abort(
      "A ratio needs a positively homogeneous measure, one that doubles when the loss does, and ",
      if (is.null(term)) format(risk) else constructor_of(term), " is not one here. Use one such ",
      "as risk_cvar(), risk_evar() or risk_sd()."
    )
  }
}

# `highest` is the highest expected return.
check_beats_risk_free <- function(highest, model) {
  size <- fund_size(model$limits) * max(abs(model$expected))
  if (highest - model$risk_free <= dust_size$relative * size) {
    abort(
      "No portfolio beats `risk_free` (", number(model$risk_free), "): the highest expected return",
      if (!is.null(model$limits[["costs"]])) " after costs", " is ", number(highest), ".",
      return_units_hint(model$risk_free, "risk_free", model$expected) %||%
        " Lower it, loosen the constraints, or use min_risk_portfolio().",
      class = "smdrisk_infeasible"
    )
  }
}

abort_no_best_ratio <- function(...) {
  abort("There is no best ratio: ", ..., class = "smdrisk_no_best_ratio")
}

abort_riskless <- function(model) {
  abort_no_best_ratio(
    "the risk can be zero or negative. Some portfolio beats `risk_free` with a ",
    format(model$risk), " of 0 or less. Leave out riskless assets such as cash, limit them with ",
    "`upper`, or use more rows.",
    if (!is.null(model[["benchmark"]])) " Against a benchmark, give its mean as `risk_free`."
  )
}

# In one solve, without the caps: the least risk for a given excess return, at any scale.
best_ratio <- function(model, control) {
  limits <- with_target(model$limits, model$expected, model[["target"]])
  top <- highest_return(limits, model$expected) %||% abort_narrow_miss(model, limits)
  check_beats_risk_free(top$reached, model)
  # Any excess will do. This one keeps the scale near 1.
  excess <- top$reached - model$risk_free
  excess <- min(excess, fund_size(limits) * max(abs(model$expected)) + abs(model$risk_free))
  shape <- portfolio_set(limits_to_scale(model, limits))
  each <- replace(control, c("tol", "abs_tol"), list(control$tol / 2, 0))
  fit <- tryCatch(solve_under(scaled_problem(model, shape, excess), each),
    smdrisk_unbounded = function(error) abort_riskless(model)
  )
  exact <- fit$guarantee == "exact"
  if (reaches_zero(fit, loss_size(fit$solution, model))) abort_riskless(model)
  weights <- unscaled_weights(fit$solution, shape, model, limits)
  fit <- as_portfolio(fit, weights, model, limits)
  if (!exact && model$sampler$kind != "table") {
    scale <- (fit$expected_return - model$risk_free) / excess
    fit[c("risk", "thresholds")] <- list(scale * fit$value, scale * fit$thresholds)
  }
  ends <- Map(function(...) ratio_range(excess, c(...)), fit$trace$lower, fit$trace$upper)
  ends <- matrix(as.double(unlist(ends)), 2)
  fit$trace <- data.frame(
    samples = fit$trace$samples, value = excess / fit$trace$value, lower = ends[1, ],
    upper = ends[2, ]
  )
  certificate <- structure(list(excess = excess, of_risk = fit$certificate),
    class = "smdrisk_ratio_bounds"
  )
  if (exact) {
    certificate <- exact_certificate(ratio_reached(fit, model), bounds_at(certificate, 1)[2])
  }
  as_ratio_fit(fit, certificate, model, control)
}

ratio_range <- function(excess, risk) {
  unlist(.Call(C_ratio_range, list(excess = excess, risk = as.double(risk))), use.names = FALSE)
}

#' @export
bounds_at.smdrisk_ratio_bounds <- function(certificate, level) {
  ratio_range(certificate$excess, bounds_at(certificate$of_risk, level))
}

# At most the ratio of a fit's weights, whatever rounding did to their return and risk.
ratio_reached <- function(fit, model) {
  rounding <- dust_size$relative * loss_size(fit$solution, model)
  if (fit$risk <= rounding) abort_riskless(model)
  excess <- fit$expected_return - model$risk_free - return_rounding(fit)
  ratio_range(excess, rep(fit$risk + rounding, 2))[1]
}

as_ratio_fit <- function(fit, certificate, model, control) {
  ratio <- (fit$expected_return - model$risk_free) / fit$risk
  bounds <- bounds_at(certificate, fit$level)
  fit[c("value", "ratio", "risk_free", "lower", "upper", "certificate")] <- list(
    ratio, ratio, model$risk_free, bounds[1], bounds[2], certificate
  )
  fit$multipliers <- NULL
  with_convergence(fit, is_close_enough(control, fit$lower, fit$upper))
}

# Dinkelbach's method. A portfolio has a higher ratio than the last if its risk is less than its
# excess return at the last one's price, so each solve minimises that difference.
capped_ratio <- function(model, control, most_solves = 30) {
  free <- tryCatch(best_ratio(replace(model, "caps", list(NULL)), control),
    smdrisk_no_best_ratio = function(error) NULL
  )
  caps <- if (!is.null(free)) caps_reached(free$solution, model)
  if (!is.null(free) && all(gather(caps, "value") <= gather(caps, "max"))) {
    free$portfolio$caps <- caps
    return(with_slack_caps_said(free))
  }
  best <- highest_within_caps(model, control, model[["target"]])
  check_beats_risk_free(best$expected_return, model)
  target <- max(model[["target"]], model$risk_free)
  least_risk <- least_risk_beyond(model, control, target)
  each <- replace(control, c("tol", "abs_tol"), list(0, control$tol / 4 * max(least_risk, 0)))
  bounds <- c(ratio_reached(best, model), free$upper %||% Inf)
  trace <- NULL
  for (solve in seq_len(most_solves)) {
    price <- 1 / bounds[1]
    fit <- solve_with_price(model, each, model$risk, price, target)
    least <- fit$lower + price * model$risk_free
    ceiling <- .Call(C_ratio_ceiling, list(price = price, least = least, least_risk = least_risk))
    reached <- if (fit$expected_return > model$risk_free + return_rounding(fit)) {
      ratio_reached(fit, model)
    }
    improved <- isTRUE(reached > bounds[1])
    if (improved) best <- fit
    bounds <- c(max(bounds[1], reached), min(bounds[2], ceiling))
    trace <- rbind(trace, c(samples = fit$samples, lower = bounds[1], upper = bounds[2]))
    if (!improved || is_close_enough(control, bounds[1], bounds[2])) break
  }
  best$trace <- data.frame(
    samples = cumsum(trace[, 1]), value = trace[, 2], lower = trace[, 2], upper = trace[, 3]
  )
  best$portfolio$limits <- with_target(model$limits, model$expected, model[["target"]])
  best[c("samples", "status")] <- list(sum(trace[, 1]), fit$status)
  with_slack_caps_said(as_ratio_fit(best, exact_certificate(bounds[1], bounds[2]), model, control))
}

# At most the risk of any portfolio within the caps whose return is at least `target`.
least_risk_beyond <- function(model, control, target) {
  # It only scales a gap, so two digits will do.
  rough <- replace(control, c("tol", "abs_tol"), list(0.01, 0))
  safest <- tryCatch(solve_next(model, rough, list(), 1, target),
    smdrisk_unbounded = function(error) abort_riskless(model)
  )
  # Then a little of any better portfolio, mixed in, beats `risk_free` at no risk.
  if (safest$upper < -zero_risk * loss_size(safest$solution, model)) abort_riskless(model)
  safest$lower
}
