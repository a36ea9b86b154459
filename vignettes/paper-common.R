# What the two vignettes on the paper's experiments share.
library(smdrisk)
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 5.5, dpi = 80, out.width = "100%"
)
options(knitr.kable.NA = "")

in_full <- isTRUE(as.logical(Sys.getenv("SMDRISK_FULL_PAPER")))
replications <- function(short, full) if (in_full) full else short

colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7")
with_commas <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)

panels <- function(rows, columns) {
  par(mfrow = c(rows, columns), mar = c(3.2, 3.4, 2, 1), oma = c(2, 0, 0, 0))
  par(mgp = c(2.1, 0.7, 0), font.main = 1, cex.main = 1, cex = 0.8)
}

# One legend under all the panels.
legend_below <- function(labels, ...) {
  par(fig = c(0, 1, 0, 1), oma = rep(0, 4), mar = rep(0, 4), new = TRUE)
  plot.new()
  widths <- strwidth(paste0(labels, "nn"))
  legend("bottom", labels, horiz = TRUE, bty = "n", text.width = widths, x.intersp = 0.5, ...)
}

# The objective of (2.16) at each row of x, for signs that are +1 with probabilities `prob`.
quadratic_objective <- function(x, prob, lambda0 = 0, alpha0 = 0.1, alpha1 = 0.9) {
  mean <- 2 * prob - 1
  s <- drop(x %*% mean)
  alpha0 * s + alpha1 / 2 * (s^2 + drop(x^2 %*% (1 - mean^2 + lambda0)))
}

# Its optimum, without the package. Given the mean s of xi'x and the multiplier nu of the budget,
# the optimality conditions give x, so two nested roots find it.
quadratic_optimum <- function(prob, lambda0 = 0, alpha0 = 0.1, alpha1 = 0.9) {
  mean <- 2 * prob - 1
  curvature <- alpha1 * (1 - mean^2 + lambda0)
  root <- function(f) uniroot(f, c(-1, 1), extendInt = "upX", tol = 1e-13)$root
  best_at <- function(s) {
    at <- function(nu) pmax.int(nu - (alpha0 + alpha1 * s) * mean, 0) / curvature
    at(root(function(nu) sum(at(nu)) - 1))
  }
  x <- best_at(root(function(s) s - sum(mean * best_at(s))))
  quadratic_objective(rbind(x), prob, lambda0, alpha0, alpha1)[[1]]
}

draw_signs <- function(count, prob) {
  vapply(prob, function(p) 2 * (runif(count) < p) - 1, numeric(count))
}
