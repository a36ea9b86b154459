#' Risk measures
#'
#' A risk measure turns a random loss \eqn{Z} into one number, and smaller is better. Risk measures
#' can be added, and multiplied by numbers that are not negative.
#'
#' @section Measures for any cost and sampler:
#'
#' | Function | Value | Use it |
#' |---|---|---|
#' | `risk_mean()` | `E Z` | when only the average matters |
#' | `risk_cvar()` | the mean loss over the worst `tail` | as the usual tail risk; it is fastest |
#' | `risk_spectral()` | the sum of `weights` times the CVaRs at `tails` | to weigh several tails |
#' | `risk_oce()` | the least over `t` of `t + E u(Z - t)` | for a disutility, in units of loss |
#' | `risk_utility()` | `E u(Z)` | to penalise losses beyond fixed levels |
#' | `risk_entropic()` | `log(E exp(aversion Z)) / aversion` | for constant absolute risk aversion |
#' | `risk_evar()` | the least over `t > 0` of `t log(E exp(Z / t) / tail)` | to stress extremes |
#' | `risk_distortion()` | the mean, with `P(Z > z)` replaced by `g(P(Z > z))` | to price a tail |
#'
#' The CVaR is the conditional value at risk, or expected shortfall. A scenario on the boundary of
#' its tail counts in part. The EVaR, or entropic value at risk, lies between the CVaR of the same
#' tail and the worst loss. With `tail = 1` both are the mean.
#'
#' The disutility \eqn{u} is convex, nondecreasing and piecewise linear, with \eqn{u(0) = 0}. The
#' optimized certainty equivalent `risk_oce()` is finite only if its slopes start at or below 1 and
#' end at or above 1. It has a *threshold* \eqn{t}, which a solver finds along with the decision.
#' So has each CVaR: the value at risk.
#'
#' On a sampler, entropic risk, the EVaR and distortions get asymptotic bounds unless `guarantee`
#' asks for nonasymptotic ones, which close slowly. They rest on rare losses, so they need far more
#' draws than a CVaR. [smd()] and the paper's other algorithms take only the first five measures.
#'
#' Entropic risk and the EVaR are infinite for losses whose tail is heavier than exponential, as
#' for Student's or the lognormal distribution. A distortion can be too, if `g` is infinitely steep
#' at 0. On a table they are always finite. A sampled run warns if its draws suggest such a tail.
#'
#' @section Measures for finitely many scenarios:
#'
#' | Function | Value | Use it | Cost |
#' |---|---|---|---|
#' | `risk_worst()` | the greatest loss of positive probability | for stress scenarios | any |
#' | `risk_sd()` | `sqrt(E (Z - E Z)^2)` | for Markowitz's portfolios | linear |
#' | `risk_semideviation()` | `(E max(Z - E Z, 0)^order)^(1 / order)` | to ignore gains | linear |
#' | `risk_mad()` | `E abs(Z - E Z)` | for a spread that outliers move less | linear |
#' | `risk_gini()` | `E abs(Z - Z')`, for an independent copy `Z'` | likewise, by rank | linear |
#' | `risk_drawdown()` | `risk` of the falls from the running peak | when order matters | linear |
#'
#' The last five are refused with any other cost, since the problem need not be convex. All six are
#' solved exactly: to use one with a simulator, draw a table and give it to [sampler_table()].
#'
#' A drawdown reads the rows as periods, whose returns are minus the losses. With \eqn{Y_t} the sum
#' of the first \eqn{t} returns and \eqn{Y_0 = 0}, drawdown \eqn{t} is
#' \eqn{\max(Y_0, \dots, Y_t) - Y_t}{max(Y_0, ..., Y_t) - Y_t}. So `risk_drawdown(risk_worst())` is
#' the maximum drawdown, and `risk_drawdown(risk_mean())` the average one. Dated rows are put in
#' time order. Probabilities weigh the drawdowns, and leave the path as it is. A distortion of
#' drawdowns is slow beyond about a thousand rows: write it as a [risk_spectral()] if you can.
#'
#' Every measure can be an objective or a cap of a portfolio. All but drawdowns, whose rows are not
#' independent, also work in [estimate_risk()] and [compare_risks()].
#'
#' @section Where other packages differ:
#' * A table is taken as the distribution, so means divide by the number of rows `m`. [stats::sd()]
#'   and some packages divide by `m - 1`, and average Gini's differences over `m (m - 1)` pairs.
#' * The MAD is the mean deviation from the mean, unlike [stats::mad()]. Riskfolio-Lib's is half of
#'   it, which is `risk_semideviation(1)`.
#' * Drawdowns add returns up. Those of compounded wealth are not convex in the weights.
#'
#' @param tail The probability of the tail, above 0 and at most 1. Above 0.5 it must be given by
#'   name, since other packages read a number such as 0.95 as the level.
#' @param level `1 - tail`. Give either of the two.
#' @param tails,weights Vectors of equal length: tail probabilities, and weights of at least 0.
#' @param slopes The slopes of \eqn{u} from left to right: at least 0, and never falling.
#' @param knots The rising points at which the slope changes, one fewer than `slopes`.
#' @param aversion One number above 0, for each unit of loss. Near 0 the measure is the mean plus
#'   `aversion / 2` times the variance, and as it grows the measure nears the worst loss.
#' @param g A vectorised function of probabilities that is concave, and rises from `g(0) = 0` to
#'   `g(1) = 1`. It is checked on a grid, and again wherever it is used. The variables that it names
#'   are copied, so later changes to them have no effect, and it can be saved.
#' @param order 1 or 2.
#' @param risk A risk measure made of those for any cost.
#' @return An object of class `smdrisk_risk`: a list that [saveRDS()] can save.
#' @seealso [risk_value()] computes a risk measure, and [risk_eprm()] builds one from matrices.
#' @examples
#' 0.1 * risk_mean() + 0.9 * risk_cvar(tail = 0.1)
#' risk_spectral(tails = c(0.01, 0.1, 1), weights = c(0.2, 0.3, 0.5))
#' risk_oce(slopes = c(0.5, 1, 4), knots = c(0, 0.02))
#'
#' losses <- -diff(log(EuStockMarkets[, "DAX"]))
#' risk_value(losses, risk_evar(tail = 0.05))
#' risk_value(losses, risk_distortion(function(u) pnorm(qnorm(u) + 1)))
#' risk_value(losses, risk_mean() + 2 * risk_semideviation())
#' risk_value(losses, risk_drawdown(risk_worst()))
#' @name risks
NULL

# mean * E Z + constant + the terms. A term has a `kind`, a `weight`, a `label`, and the names of
# its `thresholds`.
new_risk <- function(mean = 0, constant = 0, terms = list()) {
  terms <- merge_equal_terms(Filter(function(term) term$weight > 0, terms))
  weights <- c(mean, vapply(terms, `[[`, 0, "weight"))
  if (!all(is.finite(c(weights, constant)))) abort("A weight of the risk measure is too large.")
  labels <- c("mean", vapply(terms, `[[`, "", "label"))
  words <- c(
    ifelse(weights == 1, labels, paste(number(weights), "*", labels))[weights > 0],
    if (constant != 0) number(constant)
  )
  description <- if (length(words) > 0) paste(words, collapse = " + ") else "0"
  new_block("risk", "risk", description, mean = mean, constant = constant, terms = terms)
}

merge_equal_terms <- function(terms) {
  merged <- list()
  for (term in terms) {
    twin <- Position(function(kept) identical(replace(kept, "weight", term$weight), term), merged)
    if (is.na(twin)) {
      merged <- c(merged, list(term))
    } else {
      merged[[twin]]$weight <- merged[[twin]]$weight + term$weight
    }
  }
  merged
}

risk_of_term <- function(kind, label, thresholds = character(), ...) {
  term <- list(kind = kind, weight = 1, label = label, thresholds = thresholds, ...)
  new_block("risk", "risk", label, mean = 0, constant = 0, terms = list(term))
}

threshold_names <- function(risk) {
  make.unique(as.character(gather(risk$terms, "thresholds")))
}

check_risk <- function(risk) {
  check_class(risk, "risk", "smdrisk_risk", "risk_cvar")
}

#' @rdname risks
#' @export
risk_mean <- function() {
  new_risk(mean = 1)
}

describe_tail <- function(tail) {
  if (tail < 1e-12) abort("A tail probability must be at least 1e-12, not ", number(tail), ".")
  # Most readers would take "CVaR 95%" for the worst 5%.
  paste0(if (tail > 0.5) "of the worst ", percent(tail))
}

cvar_at <- function(tail) {
  if (tail == 1) {
    return(risk_mean())
  }
  share <- describe_tail(tail)
  risk_of_term("cvar", paste("CVaR", share), paste("VaR", share),
    tail = tail, slopes = c(0, 1 / tail), knots = 0
  )
}

check_fraction <- function(x, arg, excluded) {
  x <- check_number(x, arg)
  if (x < 0 || x > 1 || x == excluded) {
    abort(
      "`", arg, "` must be a probability other than ", excluded, ", not ", number(x), ".",
      if (x > 1 && x < 100) paste0(" For ", x, "%, write `", arg, " = ", number(x / 100), "`.")
    )
  }
  x
}

# The tail that the caller of the constructor `name` meant. `tail` and `level` are its arguments,
# and `stated` says whether each was given.
chosen_tail <- function(name, tail, level, stated) {
  # Matching against `...` alone spells out the names that came through a caller's own dots.
  given <- names(match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2)))
  tail <- check_fraction(tail, "tail", 0)
  if (stated[2]) {
    level <- check_fraction(level, "level", 1)
    if (stated[1] && abs(tail + level - 1) > 1e-12) {
      abort(
        "`tail = ", number(tail), "` and `level = ", number(level), "` disagree: they must sum to ",
        "1. Give only one of them."
      )
    }
    # 1 - 0.95 is not 0.05 in binary.
    if (!stated[1]) tail <- round(1 - level, 15)
  } else if (tail > 0.5 && !any(startsWith("tail", as.character(given)) & nzchar(given))) {
    if (tail == 1) abort("`", name, "(1)` is unclear. For the mean, write `tail = 1`.")
    abort(
      "Packages disagree on what `", name, "(", number(tail), ")` means. Write `level = ",
      number(tail), "` for the worst ", percent(1 - tail), " of the outcomes, or `tail = ",
      number(tail), "` for the worst ", percent(tail), "."
    )
  }
  tail
}

#' @rdname risks
#' @export
risk_cvar <- function(tail = 0.05, level = 1 - tail) {
  tail <- chosen_tail("risk_cvar", tail, level, c(!missing(tail), !missing(level)))
  cvar_at(tail)
}

#' @rdname risks
#' @export
risk_spectral <- function(tails, weights) {
  tails <- check_numbers(tails, "tails", min = 0, max = 1)
  weights <- check_numbers(weights, "weights")
  if (length(weights) != length(tails)) {
    abort("`weights` must have one entry for each of the ", counted(length(tails), "tail"), ".")
  }
  if (any(weights < 0)) abort("Negative `weights` make the risk measure not convex.")
  Reduce(`+`, Map(function(tail, weight) weight * cvar_at(tail), tails, weights))
}

# Drops the knots at which the slope stays the same.
check_utility <- function(slopes, knots) {
  slopes <- check_numbers(slopes, "slopes")
  check_given(knots, "knots")
  if (length(knots) != length(slopes) - 1) {
    abort(
      "`knots` must have one entry fewer than `slopes`: ", length(slopes) - 1, ", not ",
      length(knots), "."
    )
  }
  knots <- check_numbers(knots %||% numeric(), "knots", length(knots))
  if (any(slopes < 0)) abort("Negative `slopes` make the risk measure not monotone.")
  if (is.unsorted(slopes)) abort("`slopes` that fall make the risk measure not convex.")
  if (is.unsorted(knots, strictly = TRUE)) abort("`knots` must rise.")
  rises <- diff(slopes) > 0
  list(slopes = slopes[c(TRUE, rises)], knots = knots[rises])
}

describe_utility <- function(name, u) {
  paste0(name, "(slopes ", toString(number(u$slopes)), "; knots ", toString(number(u$knots)), ")")
}

#' @rdname risks
#' @export
risk_oce <- function(slopes, knots) {
  u <- check_utility(slopes, knots)
  first <- u$slopes[1]
  last <- u$slopes[length(u$slopes)]
  if (first > 1 || last < 1) {
    abort(
      "The certainty equivalent is -Inf unless `slopes` start at or below 1 and end at or above ",
      "1. They run from ", number(first), " to ", number(last), "."
    )
  }
  if (first == 1 || last == 1) {
    # The threshold then moves all the losses to the piece of slope 1, whose intercept is left.
    passed <- if (first == 1) pmin(u$knots, 0) else -pmax(u$knots, 0)
    return(new_risk(mean = 1, constant = sum(diff(u$slopes) * passed)))
  }
  risk_of_term("oce", describe_utility("OCE", u), "threshold", slopes = u$slopes, knots = u$knots)
}

#' @rdname risks
#' @export
risk_utility <- function(slopes, knots) {
  u <- check_utility(slopes, knots)
  if (length(u$slopes) == 1) {
    return(new_risk(mean = u$slopes))
  }
  risk_of_term("utility", describe_utility("utility", u), character(),
    slopes = u$slopes, knots = u$knots
  )
}

scale_risk <- function(risk, factor) {
  if (is.numeric(factor) && isTRUE(factor < 0)) {
    abort("A negative multiple of a risk measure is not convex and not monotone.")
  }
  factor <- check_number(factor, "the multiple of a risk measure")
  terms <- lapply(risk$terms, function(term) replace(term, "weight", factor * term$weight))
  new_risk(factor * risk$mean, factor * risk$constant, terms)
}

#' @export
Ops.smdrisk_risk <- function(e1, e2) {
  operator <- get(".Generic")
  is_risk <- c(inherits(e1, "smdrisk_risk"), !missing(e2) && inherits(e2, "smdrisk_risk"))
  switch(paste(operator, toString(which(is_risk)), nargs()),
    "+ 1 1" = e1,
    "+ 1, 2 2" = new_risk(e1$mean + e2$mean, e1$constant + e2$constant, c(e1$terms, e2$terms)),
    "- 1 1" = ,
    "- 1, 2 2" = scale_risk(e1, -1),
    "* 1 2" = scale_risk(e1, e2),
    "* 2 2" = scale_risk(e2, e1),
    "/ 1 2" = scale_risk(e1, 1 / check_number(e2, "the divisor of a risk measure")),
    abort("Risk measures can only be added to each other, and multiplied or divided by a number.")
  )
}
