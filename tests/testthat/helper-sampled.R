# A cost that keeps, for each draw, the decision, the value and the gradient that it gave.
recorded_cost <- function(loss, ...) {
  log <- new.env()
  cost <- cost_function(function(x, xi) {
    answer <- loss(x, xi)
    log$x <- rbind(log$x, matrix(x, nrow(xi), length(x), byrow = TRUE))
    log$value <- c(log$value, answer$value)
    log$gradient <- rbind(log$gradient, answer$gradient)
    answer
  }, ...)
  list(cost = cost, log = log)
}

# A sampled run whose rounds have the given sizes and weights. The first only finds a centre.
run_in_rounds <- function(problem, guarantee, counts, weights = counts * 0 + 1, chains = 1) {
  control <- solver_control(problem, tol = 0, guarantee = guarantee, chains = chains)
  run <- begin_run(problem, control)
  walkers <- new_chains(problem, control, sum(counts))
  books <- list()
  for (k in seq_along(counts)) {
    plan <- list(
      count = counts[k], batches = 0, batched = FALSE, forget = FALSE, horizon = sum(counts),
      seen = run$samples + counts[k] / 2, weight = if (k == 1) 0 else weights[k]
    )
    walkers <- advance_chains(walkers, run, plan, control)
    run <- review_round(run, walkers, plan, control)
    books[[k]] <- matrix(run$certificate$book, ncol = 6)
  }
  c(run, list(books = books, chains = walkers, control = control))
}

# The penalty of Fan, Grama and Liu's inequality.
penalty_of <- function(stake, depth) (-log(1 - stake * depth) - stake * depth) / depth^2
