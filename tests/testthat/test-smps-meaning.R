# What each section means. The expected numbers are worked out from the files' text.

stage_of <- function(files, ...) read_lines_as_smps(files, ...)$cost$stage
with_bounds <- function(...) {
  files <- bakery_lines()
  files$cor <- c(files$cor[seq_len(match("BOUNDS", files$cor))], ..., "ENDATA")
  files
}

test_that("the bakery is read as it is written", {
  problem <- read_lines_as_smps(bakery_lines(), risk = risk_cvar(tail = 0.1))
  expected <- cost_two_stage(
    c(1, 12), c(2.5, -3, -8), rbind(-diag(2), 0, 0),
    rbind(c(-1, 0.5, 0.4), c(0, 0.05, 0.2), c(0, 1, 0), c(0, 0, 1)), "<=", c(0, 0, 160, 30),
    upper = c(25, Inf, Inf),
    random = data.frame(part = c("rhs", "rhs", "second_cost"), row = c(3:4, NA), col = c(NA, NA, 3))
  )
  expect_equal(problem$cost$stage, expected$stage, ignore_attr = TRUE)
  expect_equal(sparse_to_dense(problem$set$rows), cbind(1, 12), ignore_attr = TRUE)
  expect_equal(
    problem$set[c("row_lower", "row_upper", "lower", "upper")],
    list(row_lower = -Inf, row_upper = 400, lower = c(0, 0), upper = c(Inf, 20))
  )
  expect_identical(problem$names, c("FLOUR", "OVEN"))
  expect_identical(problem$risk, risk_cvar(tail = 0.1))
  expect_equal(scenarios_of(problem), cbind(
    c(80, 140, 180, 240), rep(c(30, 60, 10), each = 4), rep(c(-8, -10, -8), each = 4),
    c(outer(c(0.1, 0.3, 0.4, 0.2), c(0.5, 0.2, 0.3)))
  ))
})

test_that("OBJSENSE MAX minimises the negative, and the printout says so", {
  spellings <- list(c("OBJSENSE", "    MAX"), "OBJSENSE MAXIMIZE", c("objsen", "max"))
  for (lines in spellings) {
    files <- bakery_with("cor", "^ROWS", c(lines, "ROWS"))
    problem <- read_lines_as_smps(bakery_with("cor", "RHS +CAKEDEM", " RHS COST 7", files))
    expect_equal(problem$cost$stage$first_cost, c(-1, -12), ignore_attr = TRUE)
    expect_equal(problem$cost$stage$constant, 7)
    expect_setequal(scenarios_of(problem)[, 3], c(8, 10))
    expect_output(print(problem), "negative is minimised")
  }
  expect_identical(read_lines_as_smps(bakery_lines(), maximize = TRUE), read_lines_as_smps(files))
  expect_identical(read_lines_as_smps(files, maximize = FALSE), read_lines_as_smps(bakery_lines()))
})

test_that("a sense that a comment states is followed, and one that it hints at is pointed out", {
  minimum <- read_lines_as_smps(bakery_lines())
  maximum <- read_lines_as_smps(bakery_lines(), maximize = TRUE)
  headed <- function(lines, ...) {
    files <- bakery_lines()
    read_lines_as_smps(replace(files, "cor", list(c(lines, files$cor))), ...)
  }
  for (line in c("*SENSE:Maximize", "* sense: MAX", "\ufeff*SENSE:Maximise\r")) {
    expect_message(expect_identical(headed(line), maximum), "line 1: .*is maximised")
  }
  expect_identical(expect_silent(headed("*SENSE:Maximize", maximize = FALSE)), minimum)
  for (line in c("* Maximize the profit", "*OBJSENSE MAX")) {
    expect_message(expect_identical(headed(line), minimum), "line 1: .*is minimised.*`maximize`")
  }
  for (line in c("*SENSE:Minimize", "* max 20 hours", "* Max objective, turned into Min")) {
    expect_identical(expect_silent(headed(line)), minimum)
  }
  expect_warning(problem <- headed(c("*SENSE:Maximize", "OBJSENSE MIN")), "contradicts OBJSENSE")
  expect_identical(problem, minimum)
  expect_identical(read_lines_as_smps(bakery_with("cor", "N  COST", " MAX COST")), maximum)
})

test_that("a period must be declared, by its name or by the number that ends it", {
  with_periods <- function(declared, first, second = first) {
    read_lines_as_smps(bakery_with_stoch(
      "INDEP", paste(" RHS CAKEDEM", 1:2, c(first, second), 0.5),
      periods = declared
    ))
  }
  expected <- expect_silent(with_periods(c("A", "B"), "B", "b"))
  for (declared in list(c("TIME1", "TIME2"), c("ROOT", "STAGE-2"), c("A", "B"))) {
    expect_message(problem <- with_periods(declared, "PERIOD02"), 'line 3: the period "PERIOD02"')
    expect_identical(problem, expected)
  }
  for (name in c("NOON", "T3", "T22", "0.2")) {
    expect_refusal(with_periods(c("T1", "T2"), name), 'sto, line 3: unknown period .*"T1" and "T2"')
  }
  expect_refusal(with_periods(c("T0", "T1"), "T2"), 'line 3: unknown period "T2"')
  expect_refusal(with_periods(c("T1", "T2"), "T2", "U2"), 'line 4: unknown period "U2"')
  expect_refusal(with_periods(c("T1", "T2"), "U2", "T2"), 'line 3: unknown period "U2"')
  expect_warning(with_periods(c("T1", "T2"), "T1"), 'line 3: "T1" is the first period')
  for (lines in list(c("BLOCKS", " BL B NOON 1"), c("SCENARIOS", " SC A ROOT 1 NOON"))) {
    expect_refusal(read_lines_as_smps(bakery_with_stoch(lines)), 'line 3: unknown period "NOON"')
  }
})

test_that("a period that is named by a number is not taken for a missing number", {
  stoch <- function(...) read_lines_as_smps(bakery_with_stoch(..., periods = c("1", "2")))
  expect_refusal(stoch("INDEP NORMAL", " RHS CAKEDEM 30 2"), "sto, line 3: the variance is missing")
  expect_refusal(stoch("INDEP NORMAL", "    RHS       CAKEDEM   30.0           2"), "is missing")
  expect_refusal(stoch("INDEP UNIFORM", " RHS CAKEDEM 1 2"), "line 3: the upper end is missing")
  full <- " RHS BREADDEM 9 2 1"
  expect_refusal(stoch("INDEP NORMAL", full, " RHS CAKEDEM 2 4"), "line 4: the value is missing")
  expect_refusal(stoch("INDEP", full, " RHS CAKEDEM 5 2"), "line 4: the probability is missing")
  variances <- function(...) gather(stoch("INDEP NORMAL", ...)$sampler$parts, "root")^2
  expect_equal(variances(" RHS CAKEDEM 30 2 2"), 2)
  expect_equal(variances("    RHS       CAKEDEM   30.0                     2"), 2)
  expect_equal(variances(" RHS CAKEDEM 30 2", " RHS BREADDEM 30 9"), c(2, 9))
})

test_that("the objective is the first free row or the one named, and may have a constant", {
  expect_equal(stage_of(bakery_with("cor", "RHS +CAKEDEM", " RHS COST 7"))$constant, -7)
  files <- bakery_with("cor", "L  USEOVEN", c(" N WASTE", " L USEOVEN"))
  files <- bakery_with("cor", "^RHS", c(" CAKE WASTE 3", "RHS"), files)
  expect_identical(stage_of(files), stage_of(bakery_lines()))
  named <- stage_of(bakery_with("cor", "^ROWS", c("OBJNAME", " WASTE", "ROWS"), files))
  expect_equal(named$second_cost, c(0, 0, 3), ignore_attr = TRUE)
})

test_that("RANGES widen each type of row on its own side", {
  sides <- function(type, range) {
    ranges <- c("RANGES", paste(" RNG BUDGET", range, "BREADDEM", range), "BOUNDS")
    files <- bakery_with("cor", "^BOUNDS", ranges)
    files$cor <- sub("L  (BUDGET|BREADDEM)", paste(type, "\\1"), files$cor)
    problem <- read_lines_as_smps(files)
    first <- c(problem$set$row_lower, problem$set$row_upper) - 400
    expect_equal(c(-problem$cost$stage$below[3], problem$cost$stage$above[3]), first)
    first
  }
  for (range in c(5, -5)) expect_equal(sides("L", range), c(-5, 0))
  for (range in c(5, -5)) expect_equal(sides("G", range), c(0, 5))
  expect_equal(sides("E", 5), c(0, 5))
  expect_equal(sides("E", -5), c(-5, 0))
  expect_equal(sides("L", 0), c(0, 0))
  expect_equal(sides("E", "1e30"), c(0, Inf))
})

test_that("a huge right-hand side is no limit, and costs no digits", {
  with_oven <- function(limit) {
    read_lines_as_smps(bakery_with("cor", "RHS +CAKEDEM", paste(" RHS CAKEDEM 30 USEOVEN", limit)))
  }
  expect_refusal(
    read_lines_as_smps(bakery_with("sto", "CAKEDEM +60", " RHS CAKEDEM 1e30")), "is infinite"
  )
  skip_without_glpk()
  unlimited <- minimize_risk(with_oven(1000))$value
  for (limit in 10^c(9, 12, 15, 18, 30)) {
    expect_equal(minimize_risk(with_oven(limit))$value, unlimited, tolerance = 1e-12)
  }
})

test_that("every type of bound is read", {
  bounds <- function(..., relax = FALSE) {
    stage <- stage_of(with_bounds(paste("", c(...))), relax = relax)
    unname(c(stage$lower[1], stage$upper[1]))
  }
  expect_equal(bounds(), c(0, Inf))
  expect_equal(bounds("UP B RUSH 4", "LO B RUSH -2"), c(-2, 4))
  expect_equal(bounds("FX B RUSH 3"), c(3, 3))
  expect_equal(bounds("FR B RUSH"), c(-Inf, Inf))
  expect_equal(bounds("FR RUSH"), c(-Inf, Inf))
  expect_equal(bounds("FR B RUSH 0"), c(-Inf, Inf))
  expect_equal(bounds("UP B RUSH 4", "MI B RUSH"), c(-Inf, 4))
  expect_equal(bounds("UP B RUSH 4", "PL B RUSH"), c(0, Inf))
  expect_equal(bounds("LO B RUSH -1e30", "UP B RUSH Infinity"), c(-Inf, Inf))
  expect_equal(bounds("UP FIRST OVEN 1", "UP SECOND RUSH 2"), c(0, 2))
  expect_message(expect_equal(bounds("UP B RUSH -1"), c(-Inf, -1)), "negative upper bound")
  expect_message(expect_equal(bounds("UP B RUSH 1", "UP C RUSH 2"), c(0, 1)), "Only the first")
  expect_equal(bounds("BV B RUSH", relax = TRUE), c(0, 1))
  expect_equal(bounds("LI B RUSH 2", "UI B RUSH 9", relax = TRUE), c(2, 9))
})

test_that("integer variables are refused by name, unless they are relaxed", {
  marked <- bakery_with("cor", "^ +RUSH +COST", c(
    " M1 'MARKER' 'INTORG'", " RUSH COST 2.5 USEFLOUR -1", " M2 'MARKER' 'INTEND'"
  ))
  expect_refusal(read_lines_as_smps(marked), '"RUSH" is an integer variable.*relax = TRUE')
  expect_identical(stage_of(marked, relax = TRUE), stage_of(bakery_lines()))
  expect_output(print(read_lines_as_smps(marked, relax = TRUE)), "1 integer variable may be")
  expect_silent(read_lines_as_smps(marked, relax = TRUE))
  for (bound in list(NULL, " LO BND RUSH 0")) {
    open <- bakery_with("cor", "UP BND +RUSH", bound, marked)
    expect_message(stage <- stage_of(open, relax = TRUE), 'line 18: "RUSH" .*\\[0, Inf\\).*\\[0, 1')
    expect_equal(stage$upper[1], Inf)
  }
  for (line in c(" BV B CAKE", " UI B CAKE 3", " LI B CAKE 1")) {
    expect_refusal(read_lines_as_smps(with_bounds(line)), '"CAKE" is an integer variable')
  }
})

test_that("only the first right-hand side is used", {
  files <- bakery_with("cor", "^BOUNDS", c(" OTHER BUDGET 1 USEOVEN 2", "BOUNDS"))
  expect_message(problem <- read_lines_as_smps(files), "several RHS vectors")
  expect_identical(problem, read_lines_as_smps(bakery_lines()))
})

test_that("a first period may have no rows", {
  files <- bakery_with("tim", "MORNING", " RUSH BUDGET MORNING")
  for (first_row in c("COST", "BUDGET")) {
    problem <- read_lines_as_smps(bakery_with("tim", "EVENING", paste(" FLOUR", first_row), files))
    expect_identical(problem$set$kind, "box")
    expect_equal(problem$cost$stage$rhs, c(400, 0, 0, 160, 30))
  }
})

test_that("values replace, add to or multiply those of the core file", {
  values <- function(mode) {
    problem <- read_lines_as_smps(bakery_with_stoch(
      paste("INDEP DISCRETE", mode), " RHS CAKEDEM 2 T2 0.25", " RHS CAKEDEM 3 T2 0.75",
      paste("BLOCKS DISCRETE", mode), " BL B T2 1", " BREAD COST 2 CAKEDEM 4"
    ))
    scenarios_of(problem)[2, ]
  }
  expect_equal(values("REPLACE"), c(3, 2, 4, 0.75))
  expect_equal(values("ADD"), c(33, -1, 4, 0.75))
  expect_equal(values("MULTIPLY"), c(90, -6, 0, 0.75))
})

test_that("UNIFORM takes two ends, and NORMAL a mean and a variance", {
  problem <- read_lines_as_smps(bakery_with_stoch(
    "INDEP UNIFORM", " RHS CAKEDEM 10 T2 40", "INDEP NORMAL", " RHS BREADDEM 150 T2 9",
    "INDEP UNIFORM MULTIPLY", " CAKE COST 1 2", "INDEP NORMAL MULTIPLY", " BREAD COST 1 0.25",
    "INDEP NORMAL ADD", " RUSH COST 1 4"
  ))
  set.seed(1)
  draws <- draw_scenarios(problem$sampler, 20000, stratified = TRUE)
  expect_equal(unname(colMeans(draws)), c(25, 150, -12, -3, 3.5), tolerance = 1e-4)
  expect_equal(unname(apply(draws, 2, var)), c(75, 9, 16 / 3, 2.25, 4), tolerance = 1e-3)
})

test_that("a scenario inherits from its parent, and from the core file under ROOT", {
  problem <- read_lines_as_smps(bakery_with_stoch(
    "SCENARIOS DISCRETE", " SC A 'ROOT' 0.1 T1", " RHS CAKEDEM 1 BREADDEM 2",
    " SC B A 0.2 T2", " RHS CAKEDEM 3", " SC C B 0.3 T2", " CAKE COST 4",
    " SC D ROOT 0.4 T2", " SC NEVER ROOT 0 T2", " RHS CAKEDEM 5"
  ))
  expect_equal(scenarios_of(problem), rbind(
    c(1, 2, -8, 0.1), c(3, 2, -8, 0.2), c(3, 2, 4, 0.3), c(30, 160, -8, 0.4)
  ))
})

test_that("each kind of random number lands in its place", {
  skip_without_glpk()
  # Each change to the core file must cost the same as that change in a scenario.
  changes <- list(
    c("FLOUR COST 2", "FLOUR +COST", " FLOUR COST 2 BUDGET 1"),
    c("FLOUR USEFLOUR -0.5", "FLOUR +USEFLOUR", " FLOUR USEFLOUR -0.5"),
    c("OVEN CAKEDEM 3", "OVEN +USEOVEN", " OVEN USEOVEN -1 CAKEDEM 3"),
    c("CAKE USEOVEN 0.1", "CAKE +USEOVEN", " CAKE USEOVEN 0.1 CAKEDEM 1"),
    c("RUSH COST 1", "RUSH +COST", " RUSH COST 1 USEFLOUR -1"),
    c("RHS COST 5", "RHS +CAKEDEM", " RHS CAKEDEM 30 COST 5"),
    c("UP BND RUSH 1", "UP BND +RUSH", " UP BND RUSH 1"),
    c("FX BND RUSH 70", "UP BND +RUSH", " FX BND RUSH 70")
  )
  cost_at <- function(files) {
    problem <- read_lines_as_smps(files)
    evaluate_oracle(problem, c(20, 8), enumerate_scenarios(problem$sampler)$data)$loss
  }
  unchanged <- cost_at(bakery_with_stoch())
  for (change in changes) {
    expected <- cost_at(bakery_with_stoch(files = bakery_with("cor", change[2], change[3])))
    expect_gt(abs(expected - unchanged), 1)
    line <- paste("", change[1])
    expect_equal(cost_at(bakery_with_stoch("SCENARIOS", " SC A ROOT 1 T2", line)), expected)
    expect_equal(cost_at(bakery_with_stoch("INDEP DISCRETE", paste(line, "T2 1"))), expected)
  }
})

test_that("a first-stage number may be restated, if it is the same in every scenario", {
  budgets <- function(a, b) {
    read_lines_as_smps(bakery_with_stoch(
      "SCENARIOS", " SC A ROOT 0.5 T1", paste(" RHS CAKEDEM 1 BUDGET", a), " SC B A 0.5 T2",
      paste(" RHS CAKEDEM 2 BUDGET", b)
    ))
  }
  expect_equal(budgets(300, 300)$set$row_upper, 300)
  expect_refusal(budgets(300, 200), '"RHS BUDGET" is random, but constrains the first stage')
})

test_that("probabilities are rescaled within 0.002 of 1, and refused beyond", {
  with_last <- function(p) bakery_with("sto", "240.0", paste(" RHS BREADDEM 240 MORNING", p))
  expect_message(problem <- read_lines_as_smps(with_last(0.198)), "line 4: .* 0.998.*rescaled")
  expect_equal(problem$sampler$parts[[1]]$prob, c(0.1, 0.3, 0.4, 0.198) / 0.998)
  expect_refusal(read_lines_as_smps(with_last(0.2021)), 'entry "RHS BREADDEM" sum to 1.0021')
  expect_silent(read_lines_as_smps(with_last(0.2)))
})

test_that("many equal probabilities may be rounded to six decimals, but none may be missing", {
  equal <- function(count, prob) {
    read_lines_as_smps(bakery_with_stoch("INDEP", paste(" RHS CAKEDEM", seq_len(count), prob)))
  }
  expect_message(problem <- equal(7600, "0.000132"), "sum to 1.0032.*rescaled")
  expect_equal(scenarios_of(problem)[, 2], rep(1 / 7600, 7600))
  expect_refusal(equal(7500, "0.000132"), "sum to 0.99\\.")
  expect_refusal(equal(7600, c("0.000132", "0.0001319")), "must sum to 1")
})

test_that("each part is the sampler that its constructor makes", {
  problem <- read_lines_as_smps(bakery_with_stoch(
    "INDEP", paste(" RHS CAKEDEM", 1:2, 0.5), paste(" RHS BREADDEM", c(1, 5), c(0.25, 0.75)),
    "INDEP UNIFORM", " CAKE COST 1 2", " RUSH COST 1 3",
    "INDEP NORMAL", " BREAD COST 1 4", " OVEN COST 2 0"
  ))
  expect_equal(problem$sampler, sampler_product(list(
    sampler_table(cbind("RHS CAKEDEM" = c(1, 2)), c(0.5, 0.5)),
    sampler_table(cbind("RHS BREADDEM" = c(1, 5)), c(0.25, 0.75)),
    sampler_uniform(1, 2), sampler_uniform(1, 3), sampler_normal(1, 4), sampler_normal(2, 0)
  ), c("RHS CAKEDEM", "RHS BREADDEM", paste(c("CAKE", "RUSH", "BREAD", "OVEN"), "COST"))))
})

test_that("a penalty leaves each random entry of the matrix in its place", {
  files <- bakery_with_stoch("INDEP", " RUSH CAKEDEM 7 1", " BREAD USEOVEN 9 1")
  stage <- stage_of(files, penalty = 100)
  stage$recourse$value[stage$place] <- c(7, 9)
  expect_equal(sparse_to_dense(stage$recourse), cbind(
    rbind(c(-1, 0.5, 0.4), c(0, 9, 0.2), c(0, 1, 0), c(7, 0, 1)), -diag(4)
  ))
})

test_that("1e70 scenarios are kept as 70 parts", {
  rows <- paste0("R", 1:70)
  problem <- read_lines_as_smps(list(
    cor = c(
      "ROWS", " N COST", paste(" G", rows), "COLUMNS", " X COST 1", paste(" Y", rows, 1), "ENDATA"
    ),
    tim = c("PERIODS", " X COST T1", " Y R1 T2", "ENDATA"),
    sto = c("INDEP DISCRETE", paste(" RHS", rep(rows, each = 10), 1:10, "T2 0.1"), "ENDATA")
  ))
  expect_equal(problem$sampler$count, 1e70)
  expect_lt(length(serialize(problem, NULL)), 1e5)
})
