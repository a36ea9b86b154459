# Bounds on risks, and on their differences, from independent rows of losses. Their formulas are
# in C: see src/bound/difference.h.

# With fewer rows in a tail than the first, its variance is not estimated at all. With fewer than
# the second, the asymptotic bounds come with a warning.
least_tail_rows <- 4
ample_tail_rows <- 10

# `scenarios` is what as_scenarios() gives. Each column gets its value and its stated range.
new_loss_study <- function(scenarios, risk, lower, upper) {
  check_risk_of_draws(risk)
  data <- scenarios$data
  limits <- check_bounds(lower, upper, ncol(data), names = colnames(data))
  check_within_range(scenarios, limits, "losses")
  bounded <- all(is.finite(unlist(limits)))
  columns <- lapply(seq_len(ncol(data)), function(j) {
    losses <- as.vector(data[, j])
    order <- order(losses)
    c(risk_and_thresholds(losses, risk), list(
      losses = losses, order = order, sorted = losses[order],
      range = c(limits$lower[j], limits$upper[j]),
      tail_rows = if (bounded) Inf else count_tail_rows(losses[order], risk)
    ))
  })
  # A tail of exactly so many rows is not lost to rounding.
  tail_rows <- round(min(gather(columns, "tail_rows")), 6)
  constant <- !bounded && all(scenarios$lower == scenarios$upper)
  list(
    risk = risk, count = nrow(data), columns = columns, tail_rows = tail_rows, constant = constant,
    bounded = bounded, thin = constant || tail_rows < least_tail_rows,
    guarantee = if (bounded) "nonasymptotic" else "asymptotic"
  )
}

# Where the greatest losses tie, they share the weight that a single higher one would take alone.
# Such a loss was not drawn, so it can bring on the warning, but not make the tail thin.
count_tail_rows <- function(sorted, risk) {
  rows_of <- function(losses) .Call(C_tail_rows, list(risk = risk, losses = losses))
  n <- length(sorted)
  lesser <- sum(sorted < sorted[n])
  if (lesser == 0 || lesser == n - 1 || is_piecewise(risk)) {
    return(rows_of(sorted))
  }
  raised <- replace(sorted, n, 2 * sorted[n] - sorted[lesser])
  min(rows_of(sorted), max(rows_of(raised), least_tail_rows))
}

check_risk_of_draws <- function(risk) {
  if (!is.null(term_with(risk, "ordered", TRUE))) {
    abort(
      "risk_drawdown() has no interval or test from a sample: the drawdowns along one path are ",
      "not independent draws. risk_value() gives that of the path itself. With many independent ",
      "paths, take each one's value as a loss, and use risk_mean() or risk_cvar()."
    )
  }
}

study_notes <- function(study) {
  open_above <- any(vapply(study$columns, function(column) column$range[2] == Inf, NA))
  c(
    if (study$constant) {
      "The losses are all equal, so they do not tell what else may be drawn."
    } else if (study$thin) {
      "Too few rows fall in the tail to tell how large the risk may be."
    } else if (study$tail_rows < ample_tail_rows) {
      scant_tail_note
    },
    if (open_above && "worst" %in% gather(study$risk$terms, "kind")) {
      "No sample bounds risk_worst() from above: only `upper` does."
    },
    if (!study$bounded) {
      "For bounds that hold at any sample size, state finite `lower` and `upper` for the losses."
    }
  )
}

scant_tail_note <- paste0(
  "The risk rests on fewer than ", ample_tail_rows, " rows, too few for the central limit ",
  "theorem: if the tail is heavy, the bounds fall short of their level."
)

# A thin tail has bounds that are wide enough to speak for themselves.
warn_of_tails <- function(study) {
  for (column in study$columns) {
    heavy <- heavy_tail_note(column$sorted, study$risk, column$range[2])
    if (!is.null(heavy)) {
      return(warn(heavy, class = "smdrisk_heavy_tail"))
    }
  }
  if (!study$thin && study$tail_rows < ample_tail_rows) {
    warn(scant_tail_note, " Draw more losses, or state their range.", class = "smdrisk_thin_tail")
  }
}

# A lower bound on the risk of column `first` less that of column `second`, and the error
# probabilities that it spends. Either may be NULL. The bounds of `claims` pairs hold together.
bound_difference <- function(study, first, second, claims, error) {
  column <- function(j) if (!is.null(j)) study$columns[[j]]
  .Call(C_difference_lower, c(study[c("risk", "count", "bounded", "thin")], list(
    first = column(first), second = column(second), error = error, claims = claims,
    columns = length(study$columns)
  )))
}
