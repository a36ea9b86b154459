# Caps on risks other than the one that is minimised. Each has a `risk`, a `max` and a `label`.

check_caps <- function(caps) {
  if (is.list(caps) && inherits(caps[["risk"]], "smdrisk_risk")) caps <- list(caps)
  if (!is.list(caps) || is.object(caps) || !all(vapply(caps, is.list, NA))) {
    abort(
      "`caps` must be a list with a list for each cap, such as ",
      "`list(list(risk = risk_drawdown(risk_worst()), max = 0.25))`."
    )
  }
  args <- sprintf("caps[[%s]]", names_or_positions(names(caps), length(caps)))
  caps <- unname(Map(check_cap, caps, args))
  Filter(function(cap) cap$max < Inf, caps)
}

check_cap <- function(cap, arg) {
  check_fields(cap, arg, c("risk", "max"))
  list(
    risk = check_class(cap$risk, paste0(arg, "$risk"), "smdrisk_risk", "risk_cvar"),
    max = if (identical(cap$max, Inf)) Inf else check_number(cap$max, paste0(arg, "$max")),
    label = paste0("`", arg, "`")
  )
}

with_caps <- function(model, caps) {
  model <- solved_exactly(model, "`caps`")
  model$caps <- c(model[["caps"]], caps)
  model
}

# The caps, each with the `value` that these weights reach.
caps_reached <- function(weights, model) {
  lapply(model$caps, function(cap) c(cap, value = risk_of_weights(weights, model, cap$risk)$value))
}

# Where a risk is smooth, a gap of 1e-8 in the objective leaves it this near to a cap that binds.
binding_share <- 1e-4

cap_binds <- function(cap) {
  cap$max - cap$value <= binding_share * max(abs(cap$max), abs(cap$value)) + dust_size$absolute
}

# `caps` are as caps_reached() gives them. Gives the notes that say which do not bind.
say_slack_caps <- function(caps) {
  slack <- Filter(Negate(cap_binds), caps)
  vapply(slack, function(cap) report_slack_cap(cap$label, cap$risk, cap$max, cap$value), "")
}

with_slack_caps_said <- function(fit) {
  if (fit$converged) fit$notes <- c(fit$notes, say_slack_caps(fit$portfolio$caps))
  fit
}

# The portfolio of least `risk` within `caps` alone, or NULL if that risk has no floor.
safest_within <- function(model, risk, caps, target = NULL) {
  model$risk <- risk
  model$caps <- if (length(caps) > 0) caps
  tryCatch(solve_next(model, exact_control(model), list(), 1, target),
    smdrisk_unbounded = function(error) NULL
  )
}

# For the solves that explain a failure. They keep `max_time`, but not the rest of the settings.
exact_control <- function(model) {
  problem <- portfolio_problem(model, portfolio_set(model$limits))
  most <- model$settings[["max_time"]] %||% formals(minimize_risk)$max_time
  solver_control(problem, max_time = most, guarantee = "exact", progress = FALSE)
}

# Blames a cap that cannot hold by itself, or else the first that cannot hold with those before it,
# or else the target. Returns if none is certainly to blame.
check_caps_can_hold <- function(model, limits) {
  caps <- model$caps
  for (cap in caps) check_cap_can_hold(model, cap, list())
  for (k in seq_along(caps)[-1]) check_cap_can_hold(model, caps[[k]], caps[seq_len(k - 1)])
  target <- limits$rows$target$lower
  if (!is.null(target)) {
    top <- highest_within_caps(model, exact_control(model))
    if (-top$lower < target) {
      abort(
        "No portfolio within ", listed(gather(caps, "label")), " reaches `target_return` (",
        number(target), "). The highest `target_return` that can be reached is ",
        safe_number(top$expected_return, -1), ".",
        class = "smdrisk_infeasible"
      )
    }
  }
}

check_cap_can_hold <- function(model, cap, others) {
  safest <- safest_within(model, cap$risk, others)
  if (!is.null(safest) && safest$lower > cap$max) {
    # Only those that bind stand in its way.
    abort_cap(cap, safest, gather(Filter(cap_binds, safest$portfolio$caps), "label"))
  }
}

abort_cap <- function(cap, safest, others = NULL) {
  least <- if (safest$guarantee == "exact" && safest$converged) {
    paste("is", safe_number(safest$upper, 1))
  } else {
    paste("lies in", format_interval(safest$lower, safest$upper, 10))
  }
  abort(
    "No portfolio meets ", cap$label, " (", format(cap$risk), " at most ", number(cap$max, 10), ")",
    if (length(others) > 0) paste(" together with", listed(others)), ": the least risk that can ",
    "be reached ", least, ".", if (cap$max < 0) " Risk is a loss, so the cap is usually positive.",
    class = "smdrisk_infeasible"
  )
}

# The expected return of each variable of a portfolio's problem.
returns_of_variables <- function(model, shape) {
  net <- over_variables(model$expected, shape$segments, model$limits, TRUE)
  unname(c(net, if (!is.null(model[["benchmark"]])) 0))
}

# One exact solve of `risk` less `price` times the expected return, within the caps. The fit's
# bounds are on that, and its `risk` is the model's.
solve_with_price <- function(model, control, risk, price, target = NULL) {
  limits <- with_target(model$limits, model$expected, target)
  shape <- portfolio_set(limits)
  problem <- portfolio_problem(model, shape)
  start <- start_of(model[["start"]], model, shape, limits)
  priced <- problem
  priced$risk <- risk
  priced$linear_term <- -price * returns_of_variables(model, shape)
  fit <- explaining_conflicts(model, limits, solve_under(priced, control, start))
  fit$problem <- problem
  as_portfolio(fit, weights_at(fit$solution, shape, limits), model, limits)
}

highest_within_caps <- function(model, control, target = NULL) {
  tryCatch(solve_with_price(model, control, new_risk(), 1, target),
    smdrisk_unbounded = function(error) {
      abort(
        "The expected return is unbounded within ", listed(gather(model$caps, "label")), ". Give ",
        "finite `lower` and `upper`.",
        class = "smdrisk_unbounded"
      )
    }
  )
}
