# Why no portfolio meets its limits.

is_feasible <- function(limits) {
  if (length(limits$caps) > 0 || !is.null(limits[["costs"]])) {
    return(!is.null(set_query(portfolio_set(limits)$set)))
  }
  !is.null(set_query(polytope_of_rows(limits$rows, limits$lower, limits$upper)))
}

# The deletion filter: drops each limit without which there is still no portfolio. What is left
# has none, but would have one without any single limit.
smallest_conflict <- function(limits) {
  unless_feasible <- function(trial) if (is_feasible(trial)) limits else trial
  n <- length(limits$lower)
  # The upper bounds go first, since those by default only repeat what the budget says.
  limits <- unless_feasible(replace(limits, "upper", list(rep(Inf, n))))
  for (field in c("caps", "rows")) {
    for (k in rev(seq_along(limits[[field]]))) {
      limits <- unless_feasible(replace(limits, field, list(limits[[field]][-k])))
    }
  }
  unless_feasible(replace(limits, "lower", list(rep(-Inf, n))))
}

# The least that cap `k` could be, under all the other limits, or NULL if those conflict too.
least_distance <- function(limits, k) {
  limits$caps[[k]]$upper <- Inf
  shape <- portfolio_set(limits)
  row <- distance_row(limits$caps[[k]]$from, 1, shape$segments)
  found <- set_query(shape$set, slope = c(row$coefficients, if (!is.null(limits[["costs"]])) 0))
  if (!is.null(found)) found$least + row$constant
}

# A limit to print, rounded to the side on which it can be met: 1 is up, and -1 is down.
safe_number <- function(x, side) {
  # The last bits are rounding, and would turn 1.2 into 1.200000001.
  format_bound(signif(x, 14), side, 10)
}

# Sentences on how far a single limit would have to move.
ways_out <- function(limits) {
  target <- limits$rows$target
  best <- if (!is.null(target)) highest_return(without_target(limits), target$coefficients)
  c(
    if (!is.null(best)) {
      highest <- safe_number(best$reached, -1)
      paste0(" The highest `target_return` that can be reached is ", highest, ".")
    },
    unlist(lapply(seq_along(limits$caps), function(k) {
      least <- least_distance(limits, k)
      if (!is.null(least)) {
        label <- limits$caps[[k]]$label
        paste0(" The least ", label, " that would do is ", safe_number(least, 1), ".")
      }
    }))
  )
}

# A target far beyond every asset's return is at fault itself, whichever limit it runs into.
check_target_is_sane <- function(limits) {
  target <- limits$rows$target
  hint <- if (!is.null(target)) {
    return_units_hint(target$lower, "target_return", target$coefficients)
  }
  if (!is.null(hint) && is_feasible(without_target(limits))) {
    abort(
      "No portfolio reaches `target_return` (", number(target$lower), ").", hint,
      ways_out(limits)[1],
      class = "smdrisk_infeasible"
    )
  }
}

# Returns if there is no conflict.
check_limits_agree <- function(limits) {
  if (is_feasible(limits)) {
    return(invisible())
  }
  check_target_is_sane(limits)
  conflict <- smallest_conflict(limits)
  culprits <- c(
    vapply(c(conflict$rows, conflict$caps), describe_limit, ""),
    if (any(is.finite(conflict$lower))) "the `lower` bounds",
    if (any(is.finite(conflict$upper))) "the `upper` bounds"
  )
  culprits <- listed(culprits, most = 30)
  abort_conflict(limits, "No portfolio meets these constraints together: ", culprits)
}

# The solver found no weights, though the conflict is too slight for is_feasible() to see.
abort_narrow_miss <- function(model, limits) {
  check_limits_agree(limits)
  if (!is.null(model[["caps"]])) check_caps_can_hold(model, limits)
  abort_conflict(limits, "No portfolio was found that meets the constraints, which leave no room",
    class = "smdrisk_narrow_miss"
  )
}

abort_conflict <- function(limits, ..., class = NULL) {
  advice <- ways_out(limits) %||% " Loosen or remove one of them."
  abort(..., ".", paste(advice, collapse = ""), class = c(class, "smdrisk_infeasible"))
}

# Looking for a conflict only once `code` has failed keeps the usual path short.
explaining_conflicts <- function(model, limits, code) {
  withCallingHandlers(code,
    smdrisk_no_room = function(error) abort_narrow_miss(model, limits),
    smdrisk_error = function(error) check_limits_agree(limits)
  )
}
