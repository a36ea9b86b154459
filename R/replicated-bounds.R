# What a run on sampled tables keeps, to give its bounds at any level. src/bound/student.c has the
# formulas.

replicate_mean <- function(values) {
  .Call(C_replicate_mean, list(values = as.double(values)))
}

# `tables` were solved, and `batches` only evaluated, at one candidate.
round_certificate <- function(tables, batches, share, undrawn = 0) {
  values <- gather(batches, "value")
  least <- gather(batches, "least")
  greatest <- gather(batches, "greatest")
  whole <- isTRUE(batches[[1]]$whole)
  structure(
    list(
      value = if (whole) list(mean = values, noise = 0, freedom = 1) else replicate_mean(values),
      gap = replicate_mean(gather(tables, "gap")), excess = mean(gather(batches, "excess")),
      below = mean(least - min(least)), above = mean(max(greatest) - greatest),
      rows = sum(gather(batches, "rows")), undrawn = undrawn, share = share
    ),
    class = "smdrisk_round_bounds"
  )
}

#' @export
bounds_at.smdrisk_round_bounds <- function(certificate, level) {
  error <- certificate$share * (1 - level) / 2
  unname(unlist(.Call(C_table_round_bounds, c(certificate, error = error))))
}

# Fits of format 1 hold a descent's certificate, a lower estimate from each round, and an upper one.
#' @export
bounds_at.smdrisk_replicated_bounds <- function(certificate, level) {
  error <- (1 - level) / 2
  limit <- function(estimate, side) {
    if (is.null(estimate)) {
      return(side * Inf)
    }
    .Call(C_student_limit, list(estimate = estimate, error = estimate$share * error, side = side))
  }
  own <- sampled_bounds(certificate$descent, certificate$share * error, certificate$share * error)
  c(
    max(own[1], vapply(certificate$lower, limit, 0, -1)),
    if (is.null(certificate$upper)) own[2] else limit(certificate$upper, 1)
  )
}
