#' Test whether risks or optimal values differ
#'
#' `compare_risks()` is the paper's test (6.90), on the losses of several candidates in the same
#' scenarios. `compare_optima()` is (6.89), on the optimal values of problems that have been solved.
#'
#' | `hypothesis` | The null hypothesis |
#' |---|---|
#' | `"equal"` | All the values are equal. |
#' | `"best"` | No value is below that of `candidate`. |
#' | `"ordered"` | The values never fall, from the first to the last. |
#'
#' Each test bounds the differences that would contradict its null hypothesis, all at once, and
#' rejects if one is surely above 0. The p-value is the least error probability at which it does.
#' It errs on the high side, and those below about 1e-9 are not told apart. A large p-value does not
#' show that the null hypothesis is true. `vignette("methods", "smdrisk")` derives the tests.
#'
#' `compare_risks()` uses the pairing, so it finds small differences between candidates whose losses
#' move together. It is nonasymptotic if `lower` and `upper` are finite, and else asymptotic, with
#' the limits that [estimate_risk()] lists. The nonasymptotic test gains from the pairing only for
#' sums of the mean, CVaRs, [risk_oce()] and [risk_utility()].
#'
#' `compare_optima()` has the weakest guarantee among its fits, which need not be independent. To
#' tell close values apart, solve them to a smaller `tol`.
#'
#' @param losses A [table][scenario_data] with a column for each candidate. Its rows are independent
#'   scenarios that played no part in choosing the candidates.
#' @param fits A list of two or more [fits][smdrisk_fit] that have bounds. Its names label them.
#' @param hypothesis One of `"equal"`, `"best"` and `"ordered"`.
#' @param candidate For `"best"`, a position or a name.
#' @param lower,upper The least and the greatest loss that is possible, known beforehand: one number
#'   for all, or one for each column.
#' @param level The joint confidence level of the table of pairs, between 0 and 1.
#' @inheritParams estimate_risk
#' @return An `htest`, whose `estimate` holds the values and whose `statistic` is the estimated
#'   difference with the least p-value. It also has a `guarantee`, and a data frame of the `pairs`
#'   that were tested:
#'
#'   | Column | Meaning |
#'   |---|---|
#'   | `worse`, `better` | The two that the row tests for `worse` having the greater value. |
#'   | `difference` | The estimate of `worse` less `better`. |
#'   | `at_least` | A lower bound on that. Those of all the rows hold together at `level`. |
#'   | `p.value` | Already adjusted for the number of pairs. |
#'   | `differ` | Whether it is at most `1 - level`. |
#' @examples
#' set.seed(1)
#' market <- rbeta(5000, 2, 5)
#' losses <- cbind(hedged = 0.1 + 0.6 * market, open = market, halfway = 0.05 + 0.8 * market)
#' compare_risks(losses, risk_cvar(tail = 0.1), "best", candidate = "open", lower = 0, upper = 1)
#'
#' costs <- sampler_uniform(c(1, 0, 2), c(3, 5, 2.5))
#' fits <- lapply(c(free = 1, capped = 0.4), function(cap) {
#'   minimize_risk(stochastic_program(cost_linear(), set_simplex(3, upper = cap), costs))
#' })
#' compare_optima(fits)
#' @export
compare_risks <- function(losses, risk, hypothesis = c("equal", "best", "ordered"), candidate = 1,
                          lower = -Inf, upper = Inf, level = 0.95) {
  name <- name_of_data(substitute(losses))
  scenarios <- as_scenarios(losses, "losses")
  count <- ncol(scenarios$data)
  if (count < 2) abort("`losses` needs a column for each of two or more candidates, but has one.")
  null <- null_hypothesis(hypothesis, candidate, colnames(scenarios$data), count, "risk")
  study <- new_loss_study(scenarios, check_risk(risk), lower, upper)
  warn_of_tails(study)
  bound_of <- function(i, j) {
    function(error) bound_difference(study, i, j, nrow(null$claims), error)$lower
  }
  run_test(null, vapply(study$columns, `[[`, 0, "value"), bound_of, check_level(level),
    study$guarantee, paste("Paired comparison of", format(risk)), name, study_notes(study)
  )
}

#' @rdname compare_risks
#' @export
compare_optima <- function(fits, hypothesis = c("equal", "best", "ordered"), candidate = 1,
                           level = 0.95) {
  name <- name_of_data(substitute(fits))
  check_fits(fits)
  null <- null_hypothesis(hypothesis, candidate, names(fits), length(fits), "optimal value")
  guarantees <- vapply(fits, `[[`, "", "guarantee")
  certificates <- lapply(fits, `[[`, "certificate")
  sizes <- vapply(fits, size_of_terms, 0)
  sampled <- max(1, sum(guarantees != "exact"))
  bound_of <- function(i, j) {
    function(error) {
      level <- 1 - max(error / sampled, 1e-15)
      ends <- c(bounds_at(certificates[[i]], level)[1], bounds_at(certificates[[j]], level)[2])
      ends[1] - ends[2] - rounding_of_optima * max(abs(ends), sizes[c(i, j)])
    }
  }
  weakest <- intersect(c("asymptotic", "nonasymptotic", "exact"), guarantees)[1]
  run_test(null, vapply(fits, `[[`, 0, "value"), bound_of, check_level(level), weakest,
    "Comparison of optimal values", name, unconfirmed_fits_note(fits, null$labels),
    certain = guarantees == "exact"
  )
}

# Two statements of one problem, as with its rows in another order, differ by the rounding of their
# sums. That follows the size of the terms, which an optimum near 0 does not show.
rounding_of_optima <- 1e-12

size_of_terms <- function(fit) {
  problem <- fit$problem
  sampler <- problem$sampler
  if (!isTRUE(problem$cost$of_product) || length(fit$solution) != sampler$dim) {
    return(0)
  }
  slope <- problem$cost[["scale"]] %||% problem$cost[["linear"]]
  terms <- abs(slope * fit$solution) * pmax(-sampler$lower, sampler$upper)
  sum(terms[is.finite(terms)])
}

unconfirmed_fits_note <- function(fits, labels) {
  unconfirmed <- labels[lengths(lapply(fits, `[[`, "unconfirmed")) > 0]
  if (length(unconfirmed) > 0) {
    paste0("The test rests on unconfirmed constants, in ", listed(quoted(unconfirmed)), ".")
  }
}

name_of_data <- function(expression) {
  deparse(expression, width.cutoff = 60, nlines = 1)
}

check_fits <- function(fits) {
  check_given(fits, "fits")
  if (!is.list(fits) || inherits(fits, "smdrisk_fit") || length(fits) < 2) {
    abort_argument("fits", "a list of two or more fits, such as `list(a = fit1, b = fit2)`", fits)
  }
  for (i in seq_along(fits)) {
    fit <- check_fit(fits[[i]], paste0("fits[[", i, "]]"))
    if (!isTRUE(fit$guarantee %in% c("exact", "nonasymptotic", "asymptotic"))) {
      abort("`fits[[", i, "]]` has no bounds to compare. Solve its problem with minimize_risk().")
    }
  }
  if (length(unique(vapply(fits, function(fit) is.null(fit[["max_risk"]]), NA))) > 1) {
    abort(
      "`fits` mixes optimal risks with results of max_return_portfolio(), whose optimal value is ",
      "minus a return. To compare the risks of portfolios, use compare_risks()."
    )
  }
}

check_candidate <- function(candidate, names, count) {
  if (!is.character(candidate)) {
    return(check_count(candidate, "candidate", max = count))
  }
  at <- which(names == candidate[1])
  if (length(candidate) != 1 || length(at) != 1) {
    named <- if (length(names) > 0) paste0(", or the name of just one of ", listed(quoted(names)))
    abort_argument("candidate", paste0("a position", named), candidate)
  }
  at
}

# Each row (i, j) of `claims` says that value i is above value j, and any of them refutes the null.
null_hypothesis <- function(hypothesis, candidate, names, count, noun) {
  hypothesis <- check_choice(hypothesis, "hypothesis", c("equal", "best", "ordered"))
  candidate <- check_candidate(candidate, names, count)
  labels <- as.character(names %||% seq_len(count))
  blank <- is.na(labels) | !nzchar(labels)
  labels <- make.unique(replace(labels, blank, which(blank)))
  i <- rep(seq_len(count), each = count)
  j <- rep(seq_len(count), count)
  refutes <- switch(hypothesis,
    equal = i != j,
    best = i == candidate & j != candidate,
    ordered = i < j
  )
  alternative <- switch(hypothesis,
    equal = paste0("the ", noun, "s are not all equal"),
    best = paste0("some ", noun, " is below that of ", quoted(labels[candidate])),
    ordered = paste0("some ", noun, " is below an earlier one")
  )
  list(
    hypothesis = hypothesis, labels = labels, claims = cbind(i, j)[refutes, , drop = FALSE],
    alternative = alternative
  )
}

# The least error probability at which `bound` is above 0, rounded up to one that was tried. The
# search runs over normal quantiles, in which a bound is nearly linear.
least_rejecting <- function(bound, error, at_error) {
  rejects <- at_error > 0
  farthest <- if (rejects) min(error, least_error_probability) else 1 - least_error_probability
  at_farthest <- bound(farthest)
  if ((at_farthest > 0) == rejects) {
    return(if (rejects) farthest else 1)
  }
  least <- max(error, farthest)
  unit <- max(at_error, at_farthest)
  # Never 0, where the search would stop, and never infinite.
  scaled <- function(value) if (value > 0) value / unit else min(max(value / unit, -1e3), -1e-12)
  try_at <- function(quantile) {
    tried <- stats::pnorm(quantile)
    value <- bound(tried)
    if (value > 0) least <<- min(least, tried)
    scaled(value)
  }
  stats::uniroot(try_at, stats::qnorm(range(error, farthest)),
    f.lower = scaled(min(at_error, at_farthest)), f.upper = 1, tol = 1e-4
  )
  least
}

# `bound_of(i, j)` is a function of the joint error probability, which bounds value i less value j
# from below. Values that are `certain` have bounds that cannot fail.
run_test <- function(null, values, bound_of, level, guarantee, method, name, notes = NULL,
                     certain = logical(length(values))) {
  values <- unname(values)
  i <- null$claims[, 1]
  j <- null$claims[, 2]
  found <- mapply(function(i, j) {
    bound <- bound_of(i, j)
    at_least <- bound(1 - level)
    sure <- certain[i] && certain[j]
    c(at_least, if (sure) at_least <= 0 else least_rejecting(bound, 1 - level, at_least))
  }, unname(i), unname(j))
  pairs <- data.frame(
    worse = null$labels[i], better = null$labels[j], difference = values[i] - values[j],
    at_least = found[1, ], p.value = found[2, ], differ = found[1, ] > 0
  )
  # Of the two directions of a pair, show the one that the data favour.
  telling <- order(pairs$p.value, -pairs$difference)
  telling <- telling[!duplicated(cbind(pmin(i, j), pmax(i, j))[telling, , drop = FALSE])]
  pairs <- `rownames<-`(pairs[telling, ], NULL)
  structure(
    list(
      statistic = c(difference = pairs$difference[1]), p.value = pairs$p.value[1],
      estimate = stats::setNames(values, null$labels), alternative = null$alternative,
      method = paste0(method, " (", guarantee, ")"), data.name = name,
      hypothesis = null$hypothesis, guarantee = guarantee, level = level, pairs = pairs,
      notes = notes
    ),
    class = c("smdrisk_test", "htest")
  )
}

#' @export
print.smdrisk_test <- function(x, ...) {
  NextMethod()
  differing <- x$pairs[x$pairs$differ, names(x$pairs) != "differ"]
  surely <- switch(x$guarantee,
    exact = "for these scenarios",
    nonasymptotic = paste("with", percent(x$level, 10), "confidence"),
    asymptotic = paste("with about", percent(x$level, 10), "confidence")
  )
  if (nrow(differing) == 0) {
    say("No pair is shown to contradict the null hypothesis, ", surely, ".")
  } else {
    say("Pairs that differ, ", surely, ":")
    print(utils::head(differing, 20), digits = 4, row.names = FALSE)
    if (nrow(differing) > 20) say("and ", nrow(differing) - 20, " more: see the field `pairs`.")
  }
  if (x$guarantee == "asymptotic") {
    say("The test holds its size only as the sample grows, and rare large losses can break it.")
  }
  for (note in x$notes) say(note)
  invisible(x)
}
