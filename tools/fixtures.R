# Writes what later versions must keep working: a saved problem and fit of each kind, and the
# signatures of the exports and methods. Run it after `make build`, when you add one of those:
#   R_LIBS=.build/library Rscript tools/fixtures.R [--rewrite]
# It only adds. --rewrite replaces what is there, which is right only before a format is released.
library(smdrisk)
source("tests/testthat/helper-stored.R")
rewrite <- identical(commandArgs(trailingOnly = TRUE), "--rewrite")
set.seed(1)

returns <- returns_from_prices(EuStockMarkets[1:41, ])
costs <- sampler_uniform(c(1, 0, 2), c(3, 5, 2.5))
signs <- sampler_signs(c(0.2, 0.5, 0.7))
cvar <- risk_cvar(tail = 0.2)
bakery <- system.file("extdata", "bakery.cor", package = "smdrisk")
newsvendor <- cost_two_stage(1, -3, rbind(-1, 0), rbind(1, 1), "<=", 0,
  random = data.frame(part = "rhs", row = 2)
)
distance <- function(x, xi) list(value = (x - xi[, 1])^2, gradient = 2 * (x - xi))
plant <- function(x, y, xi) list(value = x + (y - xi)^2, gradient_x = 1, gradient_y = 2 * (y - xi))
capacity <- function(x, y, xi) list(value = y - x, gradient_x = -1, gradient_y = 1)

problems <- list(
  table = stochastic_program(
    cost_linear(-1), set_simplex(4), sampler_table(returns, prop.table(1:40)), cvar
  ),
  polytope = stochastic_program(
    cost_linear(-1), set_polytope(rbind(1, c(1, 1, 0, 0)), c("==", ">="), c(1, 0.5)),
    sampler_table(returns), risk_spectral(c(0.1, 1), c(0.5, 0.5))
  ),
  eprm = stochastic_program(
    cost_linear(-1), set_simplex(4), sampler_table(returns),
    risk_eprm(1, c(5, 0), rbind(1, -1), c(1, 1), -diag(2), 0, cbind(1, -1), matrix(1), 1)
  ),
  uniform = stochastic_program(cost_linear(), set_simplex(3), costs, risk_oce(c(0.5, 2), 0)),
  normal = stochastic_program(
    cost_quadratic(1, 1), set_product(set_ball(c(1, 1), 0.5), set_point(1)),
    sampler_normal(1:3, diag(3))
  ),
  observed = stochastic_program(
    cost_linear(), set_box(1, c(2, 2)), sampler_observed(matrix(runif(200), 100), 0, 1),
    risk_utility(c(1, 3), 1)
  ),
  discrete = stochastic_program(
    cost_linear(), set_simplex(2), sampler_discrete(list(1:2, c(0, 4)), list(c(0.5, 0.5), 3:2 / 5)),
    cvar,
    ridge = 0.1
  ),
  quadratic = problem_quadratic(signs, 0.1, 0.9, lambda0 = 4),
  cvar = problem_cvar(signs, 0.9, 0.1, tail = 0.5),
  callback = stochastic_program(
    cost_function(distance, range = c(0, 1), lipschitz = 2), set_box(0, 1),
    sampler_function(function(k) cbind(stats::runif(k)), 1, 0, 1)
  ),
  smps = read_smps(bakery, cvar),
  newsvendor = stochastic_program(newsvendor, set_box(0, 100), sampler_uniform(20, 110)),
  convex = stochastic_program(
    cost_two_stage_convex(plant, start = 1, constraints = capacity), set_box(0, 10),
    sampler_table(cbind(c(2, 4, 6)))
  ),
  measures = stochastic_program(
    cost_linear(-1), set_simplex(4), sampler_table(returns),
    risk_worst() + risk_sd() + risk_semideviation() + risk_mad() + risk_gini() +
      risk_evar(tail = 0.2) + risk_distortion(sqrt) + risk_drawdown(cvar)
  ),
  entropic = stochastic_program(cost_linear(), set_simplex(3), costs, risk_entropic(1)),
  unbounded = stochastic_program(
    cost_quadratic(1, 1), set_box(c(-Inf, -Inf), Inf), sampler_uniform(c(0, 0), 1)
  )
)

drawn_returns <- sampler_uniform(c(a = -0.02, b = -0.05), c(0.03, 0.09))
fits <- list(
  exact = minimize_risk(problems$table),
  nonasymptotic = minimize_risk(problems$uniform, tol = 0, max_samples = 2000),
  asymptotic = minimize_risk(problems$normal, tol = 0, max_samples = 2000),
  replicated = minimize_risk(problems$newsvendor, tol = 0, max_samples = 4000),
  smd = smd(problems$quadratic, 100, "entropy", trace = TRUE),
  lns = rsa(problems$cvar, 100, interval = "lns"),
  own_step = rsa(problems$cvar, 100, step = function(t) 0.1 / sqrt(t)),
  mssmd = mssmd(problems$quadratic, stages = 3, confine = TRUE),
  portfolio = min_risk_portfolio(returns, cvar, groups = list(a = list(assets = 1:2, lower = 0.5))),
  max_return = max_return_portfolio(returns, 0.05, risk = cvar),
  sampled_portfolio = min_risk_portfolio(drawn_returns, cvar, tol = 0, max_samples = 2000),
  sampled_max_return = suppressWarnings(
    max_return_portfolio(drawn_returns, 0.025, risk = cvar, max_samples = 20000)
  ),
  entropic = minimize_risk(problems$entropic, tol = 0, max_samples = 2000),
  unbounded = minimize_risk(problems$unbounded, tol = 0, max_samples = 5000),
  confined = minimize_risk(
    stochastic_program(cost_quadratic(1, 1), set_box(-1e4, 1e4), sampler_uniform(0, 1)),
    tol = 0, max_samples = 5e4
  ),
  overheads = min_risk_portfolio(returns, risk_sd(),
    current = rep(0.25, 4), benchmark = rowMeans(returns[, 1:2]), costs = 0.001
  ),
  capped = min_risk_portfolio(returns, risk_mean(), caps = list(list(risk = cvar, max = 0.02))),
  ratio = max_ratio_portfolio(returns, cvar),
  sampled_ratio = max_ratio_portfolio(drawn_returns, cvar, tol = 0, max_samples = 4000),
  parity = risk_parity_portfolio(returns, cvar)
)

folder <- file.path("tests/testthat/fixtures", paste0("format-", problems$table$format_version))
if (rewrite) unlink(folder, recursive = TRUE)
dir.create(folder, recursive = TRUE, showWarnings = FALSE)

store <- function(objects, prefix, bounds_of) {
  for (name in names(objects)) {
    file <- file.path(folder, paste0(prefix, "-", name, ".rds"))
    cat(if (file.exists(file)) "Kept " else "Wrote", file, "\n")
    if (file.exists(file)) next
    saveRDS(list(object = objects[[name]], bounds = bounds_of(objects[[name]])), file)
  }
}
store(problems, "problem", stored_problem_bounds)
store(fits, "fit", stored_fit_bounds)
store(list(exact = efficient_frontier(returns, 3, risk = cvar)), "frontier", function(x) NULL)
backtest <- backtest_portfolio(returns, window = 25, every = 5, costs = 0.001, risk = cvar)
store(list(rolling = backtest), "backtest", function(x) NULL)

file <- "tests/testthat/fixtures/interface.txt"
known <- if (!rewrite && file.exists(file)) readLines(file)
breaks <- interface_breaks(known)
if (length(breaks) > 0) stop("The interface is broken. ", toString(breaks))
writeLines(current_interface(), file)
