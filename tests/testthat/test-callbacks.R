rows <- rbind(c(0.1, 0.9), c(0.4, 0.2), c(0.8, 0.5))

answer_of <- function(f, data = rows) {
  problem <- stochastic_program(cost_function(f), set_box(c(a = 0, b = 0), 1), sampler_table(rows))
  evaluate_oracle(problem, c(0.3, 0.6), data)
}

test_that("an R cost's values and gradients reach the engine", {
  expected <- squared_distance(c(0.3, 0.6), rows)
  expect_equal(answer_of(squared_distance)[c("value", "gradient")], expected)
  as_frame <- function(x, xi) list(gradient = as.data.frame(2 * xi), value = t(1:3))
  expect_equal(answer_of(as_frame)[-1], list(value = 1:3, gradient = 2 * rows))
  one_row <- function(x, xi) list(value = 1, gradient = c(2, 3))
  expect_equal(answer_of(one_row, rows[1, , drop = FALSE])$gradient, cbind(2, 3))
})

test_that("a cost's malformed result is refused, with what was expected", {
  returning <- function(value, gradient) {
    answer_of(function(x, xi) list(value = value, gradient = gradient))
  }
  expect_refusal(answer_of(function(x, xi) 1:3), "cost_function.*list\\(value")
  expect_refusal(answer_of(function(x, xi) list(value = 1:3, grad = xi)), "\"grad\"")
  expect_refusal(returning(1, rows), "`value`.*3 numbers")
  expect_refusal(returning(letters[1:3], rows), "`value`.*character")
  expect_refusal(returning(factor(1:3), rows), "`value`.*factor")
  expect_refusal(returning(c(1, NaN, 1), rows), "`value`.*NaN in row 2")
  expect_refusal(returning(1:3, t(rows)), "`gradient`.*3 x 2.*2 x 3")
  expect_refusal(returning(1:3, c(rows)), "`gradient`.*3 x 2")
  expect_refusal(returning(1:3, replace(rows, 5, Inf)), "Inf in row 2, column 2")
  expect_refusal(returning(1:3, cbind(b = 1:3, a = 1:3)), "order")
  expect_refusal(cost_function(function(x) x), "function\\(x, xi\\)")
  expect_refusal(cost_function(squared_distance, range = c(1, 0)), "`range`")
})

test_that("a sampler's malformed or outlying draws are refused", {
  drawn <- function(draw, ...) draw_scenarios(sampler_function(draw, 2, ...), 3)
  expect_equal(drawn(function(k) rows), rows)
  expect_equal(drawn(function(k) data.frame(u = 1:k, v = 0)), cbind(u = 1:3, v = 0))
  expect_equal(draw_scenarios(sampler_function(seq_len, 1), 3), cbind(1:3))
  expect_refusal(drawn(function(k) runif(2 * k)), "`draw`.*3 x 2")
  expect_refusal(drawn(function(k) quote(stop("evaluated"))), "`draw`.*3 x 2")
  expect_refusal(drawn(function(k) matrix(NA_real_, k, 2)), "`draw`.*NA in row 1")
  expect_refusal(drawn(function(k) rows, upper = c(1, 0.6)), "0.9 in column 2.*range")
  expect_refusal(sampler_function(runif, 0), "`dim`")
})

test_that("check_gradient accepts kinks, and finds a wrong entry and a lack of convexity", {
  set.seed(1)
  check <- function(f, ...) check_gradient(square_problem(cost_function(f)), ...)
  expect_true(check(squared_distance)$ok)
  kinked <- function(x, xi) list(value = sum(abs(x - 0.5)) + xi[, 1], gradient = 0 * xi + 0.3)
  expect_true(check(kinked, x = c(0.5, 0.5))$ok)
  expect_false(check(kinked, x = c(0.2, 0.5))$ok)
  one_percent_off <- function(x, xi) {
    within(squared_distance(x, xi), gradient[, 2] <- 1.01 * gradient[, 2])
  }
  found <- check(one_percent_off)
  expect_identical(found$errors > found$tol, c(a = FALSE, b = TRUE))
  expect_output(print(found), "wrong along \"b\"")
  expect_output(print(check(function(x, xi) lapply(squared_distance(x, xi), `-`))), "not convex")
  for (unit in c(1e-8, 1e8)) {
    returns <- sampler_table(unit * factor_returns(30, 6))
    expect_true(check_gradient(stochastic_program(cost_linear(), set_simplex(6), returns))$ok)
  }
})

native_source <- c(
  "SMDRISK_COST(distance, in, gradient) {",
  "  double sum = 0;",
  "  for (size_t j = 0; j < in->n; j++) {",
  "    gradient[j] = 2 * in->parameters[0] * (in->x[j] - in->xi[j]);",
  "    sum += in->parameters[0] * (in->x[j] - in->xi[j]) * (in->x[j] - in->xi[j]);",
  "  }",
  "  return sum;",
  "}",
  "SMDRISK_COST(forgetful, in, gradient) { return gradient[0] = in->x[0]; }",
  "SMDRISK_COST(failing, in, gradient) { return gradient[0] = in->x[0] * NAN; }",
  "SMDRISK_COST(long_winded, in, g) { return g[0] = g[1] = g[2] = in->x[0]; }",
  "int plain(void) { return 0; }"
)

test_that("a compiled cost works, survives saving, and has its results checked", {
  library <- compile_cost(native_source)
  answer <- function(cost) evaluate_oracle(square_problem(cost), c(0.3, 0.6), rows)[-1]
  saved <- unserialize(serialize(cost_native(library, "distance", 1, n = 2), NULL))
  expect_equal(answer(saved), squared_distance(c(0.3, 0.6), rows))
  expect_refusal(answer(cost_native(library, "distance", 1, range = c(0, 0.1))), "stated `range`")
  expect_refusal(answer(cost_native(library, "distance", 1, dim = 3)), "needs 3")
  expect_refusal(answer(cost_native(library, "forgetful")), "`forgetful`.*entry 2")
  expect_refusal(answer(cost_native(library, "failing")), "`failing`.*NaN")
  expect_refusal(answer(cost_native(library, "long_winded")), "more than the 2 entries")
  expect_refusal(cost_native(library, "plain"), "SMDRISK_COST")
  expect_refusal(cost_native(sub("[^.]*$", "c", library), "distance"), "could not be loaded")
  compile_cost(sub("return sum", "return 7", native_source), tools::file_path_sans_ext(library))
  expect_equal(answer(saved)$value, rep(7, 3))
  unlink(library)
  expect_refusal(answer(saved), "could not be loaded")
  expect_refusal(cost_native(library, "distance"), "names no file")
})

# The optimum of squared_distance() on `rows` is their total variance.
solve_on_rows <- function(f, set = set_box(c(0, 0), 1), ...) {
  minimize_risk(stochastic_program(cost_function(f), set, sampler_table(rows)), tol = 1e-3, ...)
}
total_variance <- sum(scale(rows, scale = FALSE)^2) / 3

test_that("a cost sees the names of the set and of the sampler, and may keep its arguments", {
  seen <- list()
  keeping <- function(x, xi) {
    seen[[length(seen) + 1]] <<- list(x = x, xi = xi, copy = x + 0)
    squared_distance(x, xi)
  }
  named <- sampler_function(function(k) cbind(u = runif(k), v = runif(k)), 2)
  check_gradient(square_problem(cost_function(keeping), named), points = 1)
  expect_named(seen[[1]]$x, c("a", "b"))
  expect_identical(colnames(seen[[1]]$xi), c("u", "v"))
  expect_identical(lapply(seen, `[[`, "x"), lapply(seen, `[[`, "copy"))
})

test_that("a callback's own condition reaches the caller, and the next call works", {
  calls <- 0
  failing_later <- function(x, xi) {
    if ((calls <<- calls + 1) > 1) stop(errorCondition("no data", class = "users_own"))
    squared_distance(x, xi)
  }
  expect_error(solve_on_rows(failing_later), class = "users_own")
  calls <- 0
  turning_bad <- function(x, xi) {
    within(squared_distance(x, xi), if ((calls <<- calls + 1) > 1) value[2] <- NaN)
  }
  expect_refusal(solve_on_rows(turning_bad), "cost_function.*NaN")
  expect_equal(solve_on_rows(squared_distance)$value, total_variance, tolerance = 1e-3)
})

test_that("a callback may solve linear programs while one of the solver's is alive", {
  skip_without_glpk()
  skip_if_not_installed("Rglpk")
  polytope <- set_polytope(rbind(c(1, 1), c(1, -1)), "<=", c(2, 1), upper = 1)
  inner <- stochastic_program(cost_linear(), polytope, sampler_table(-rows), risk_cvar(tail = 0.5))
  busy <- function(x, xi) {
    stopifnot(
      Rglpk::Rglpk_solve_LP(c(1, 2), cbind(1, 1), ">=", 3)$optimum == 3,
      all.equal(minimize_risk(inner)$value, plain_cvar(-rowSums(rows), 0.5))
    )
    squared_distance(x, xi)
  }
  expect_equal(solve_on_rows(busy, polytope)$value, total_variance, tolerance = 1e-3)
})

test_that("a callback may free all of GLPK's memory", {
  skip_without_glpk()
  skip_if_not_installed("Rglpk")
  skip_if_not_installed("callr")
  # Rglpk does that after an entry that is given twice. It prints past R, so it gets a process.
  found <- callr::r(function(rows, distance) {
    library(smdrisk)
    twice <- slam::simple_triplet_matrix(1:2, 1:2, c(1, 1))
    twice$i <- twice$j <- c(1L, 1L)
    wrecking <- function(x, xi) {
      try(Rglpk::Rglpk_solve_LP(1:2, twice, c(">=", ">="), 1:2), silent = TRUE)
      distance(x, xi)
    }
    polytope <- set_polytope(rbind(c(1, 1), c(1, -1)), "<=", c(2, 1), upper = 1)
    lapply(list(wrecking, distance), function(f) {
      problem <- stochastic_program(cost_function(f), polytope, sampler_table(rows))
      tryCatch(minimize_risk(problem, tol = 1e-3)$value, smdrisk_error = conditionMessage)
    })
  }, list(rows, `environment<-`(squared_distance, baseenv())))
  expect_true(grepl("GLPK was reset", found[[1]]) || abs(found[[1]] / total_variance - 1) < 1e-3)
  expect_equal(found[[2]], total_variance, tolerance = 1e-3)
})

test_that("a routine's result can be named without being copied", {
  skip_if_not(capabilities("profmem"))
  returns <- .Call(C_simple_returns, list(data = matrix(c(1, 2, 4, 8), 2)))
  tracemem(returns)
  expect_silent(dimnames(returns) <- list("day", c("a", "b")))
  untracemem(returns)
})
