# The settings of a portfolio's solves.

# What most portfolios share is built once, at installation: it would show in a small solve's time.
delayedAssign("usual_risk", risk_cvar(tail = 0.05))
delayedAssign("portfolio_cost", cost_linear(-1))
# With no settings, every table gets the same.
delayedAssign("usual_control", local({
  table <- table_of(list(data = matrix(0), lower = 0, upper = 0, mean = 0))
  problem <- problem_of(portfolio_cost, new_simplex(1, 0, 1), table, usual_risk, 0, NULL, "x")
  replace(solver_control(problem, progress = FALSE), "started", 0)
}))

table_control <- function(frame) {
  control <- usual_control
  control$started <- now()
  if (interactive()) {
    control$report <- progress_reporter(TRUE, control$max_samples, control$max_time, frame)
  }
  control
}

# `settings` are arguments of minimize_risk(). The progress bar lasts as long as `frame`.
control_of <- function(problem, settings, frame) {
  if (length(settings) == 0 && problem$sampler$kind == "table") {
    return(table_control(frame))
  }
  control <- do.call(solver_control, c(list(problem, frame = frame), settings))
  if (!is.null(settings[["level"]])) warn_if_level_is_unused(control)
  control
}

# Arguments of other functions, or of other packages, and where they belong.
misplaced_arguments <- c(
  sapply(c("tail", "alpha", "beta", "confidence", "p"), function(name) {
    paste(
      "The tail belongs to the risk measure, as in `risk = risk_cvar(tail = 0.01)` or",
      "`risk = risk_cvar(level = 0.99)`."
    )
  }),
  max_risk = "It belongs to max_return_portfolio(). Other functions limit risks through `caps`.",
  target_return = "This function seeks the highest return. To fix one, use min_risk_portfolio().",
  risk_free = "It belongs to max_ratio_portfolio().",
  shares = "It belongs to risk_parity_portfolio().", cost = "Did you mean `costs`?"
)

# Here `risk` does not come second, as it does in min_risk_portfolio().
check_is_not_risk <- function(x, arg) {
  if (!missing(x) && inherits(x, "smdrisk_risk")) {
    abort("`", arg, "` must be a number, not a risk measure. Pass that by name, as `risk = `.")
  }
}

check_settings <- function(settings) {
  given <- names(settings) %||% character(length(settings))
  wrong <- !given %in% names(formals(minimize_risk))[-1] | duplicated(given)
  for (name in intersect(given[wrong], names(misplaced_arguments))) {
    abort("Unknown argument: `", name, "`. ", misplaced_arguments[[name]])
  }
  do.call(check_dots_empty, settings[wrong], quote = TRUE)
  settings
}

# For what draws cannot give. `what` names it.
solved_exactly <- function(model, what) {
  wanted <- model$settings[["guarantee"]] %||% "auto"
  if (model$sampler$count == Inf || any(wanted %in% c("nonasymptotic", "asymptotic"))) {
    abort(
      what, " needs an exact solve, over a table of returns. Draw scenarios into a table and pass ",
      "that, with no `guarantee`."
    )
  }
  if (identical(wanted, "auto")) model$settings$guarantee <- "exact"
  model
}
