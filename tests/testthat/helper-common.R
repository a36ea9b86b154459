has_glpk <- function() smdrisk_capabilities()$glpk

skip_without_glpk <- function() testthat::skip_if_not(has_glpk(), "built without GLPK")

# CI runs the suite in full once, and with SMDRISK_TESTS=brief on each other build. A brief run
# leaves out what only many draws can show, and tries a quarter of each sweep of random problems.
is_brief <- function() Sys.getenv("SMDRISK_TESTS") == "brief"

skip_if_brief <- function() testthat::skip_if(is_brief(), "a brief run")

sweep_size <- function(full) if (is_brief()) ceiling(full / 4) else full

# Public data lies outside the package: in the folder that SMDRISK_DATA names.
public_data <- function(...) {
  folder <- Sys.getenv("SMDRISK_DATA")
  testthat::skip_if_not(dir.exists(folder), "SMDRISK_DATA names no folder")
  file.path(folder, ...)
}

expect_refusal <- function(code, pattern = NULL) {
  testthat::expect_error(code, pattern, class = "smdrisk_error")
}

# Heavy-tailed daily returns: three t(4) factors and t(4) noise.
factor_returns <- function(rows, assets) {
  loadings <- rbind(runif(assets, 0.5, 1.5), matrix(rnorm(2 * assets, 0, 0.5), 2))
  common <- matrix(rt(3 * rows, 4), rows) %*% loadings
  returns <- 0.005 * common + 0.008 * rt(rows * assets, 4) +
    rep(runif(assets, 0, 0.001), each = rows)
  pmax(returns, -0.95)
}

# The CVaR by its definition: the mean of the worst losses, the last of them in part.
plain_cvar <- function(losses, tail, prob = NULL) {
  if (is.null(prob)) prob <- rep(1 / length(losses), length(losses))
  worst <- order(losses, decreasing = TRUE)
  sum(diff(c(0, pmin(cumsum(prob[worst]), tail))) * losses[worst]) / tail
}
