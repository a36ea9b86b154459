#' The cost of a two-stage linear program
#'
#' A decision \eqn{x} is taken, a scenario is revealed, and the cheapest recourse \eqn{y} follows.
#' The cost is
#'
#' ```
#' constant + first_cost'x + min { second_cost'y : technology x + recourse y (dir) rhs,
#'                                                 lower <= y <= upper }
#' ```
#'
#' Each second stage is solved from the basis of an earlier one, and its multipliers give the
#' subgradient. A fit's `samples` counts these solves. The stored bases take at most about 280 MB in
#' each process. The package must be built with GLPK.
#'
#' On a list of scenarios, a solve avoids the decisions that leave one of them without a feasible
#' recourse. With other samplers a plan is checked on its draws alone, and one that it cannot meet
#' is an error that shows the scenario. Then rule such decisions out in the set, or give a
#' `penalty`. The set may be unbounded.
#'
#' @param first_cost,second_cost Vectors of numbers: the cost of a unit of each variable. The names
#'   of `first_cost` name the solution.
#' @param technology,recourse Matrices with one row for each second-stage constraint, and one column
#'   for each entry of \eqn{x} and of \eqn{y}: dense, or sparse from Matrix or slam.
#' @param dir `"<="`, `">="` or `"=="`: one for all rows, or one for each.
#' @param rhs Right-hand sides: one number for all rows, or one for each.
#' @param lower,upper Bounds on \eqn{y}: one number for all, or one for each. They may be infinite.
#' @param random A data frame with one row for each entry of the scenario, which says what number
#'   that entry *replaces*. Its column `part` is `"rhs"`, `"second_cost"`, `"technology"`,
#'   `"recourse"`, `"lower"`, `"upper"`, `"first_cost"` or `"constant"`. Its columns `row` and `col`
#'   give the constraint and the variable by number, and are `NA` or absent where `part` has none.
#'   With `NULL`, the scenario is the whole of `rhs`.
#' @param width `NULL`, or one number for all rows or one for each. A finite one gives an inequality
#'   its second side: `"<="` becomes `[rhs - width, rhs]`, and `">="` becomes `[rhs, rhs + width]`.
#' @param constant One number.
#' @param penalty `NULL`, or the price of each unit by which a second-stage row is violated: one
#'   positive number for all rows, or one for each. A row whose price is `Inf` must hold.
#' @param range,lipschitz `NULL`, or what you know for every decision and scenario: the least and
#'   the greatest cost, and a bound on the size of each entry of the subgradient. With both, the
#'   bounds of a sampled run can be nonasymptotic.
#' @return An object of class `smdrisk_cost`: a list of plain data.
#' @seealso [read_smps()] reads such a program from files. [cost_two_stage_convex()] has a nonlinear
#'   second stage. `vignette("two-stage")` explains the bounds.
#' @examples
#' # Buy at 1, then sell at 3 no more than was bought, and no more than the demand.
#' newsvendor <- cost_two_stage(
#'   first_cost = c(order = 1), second_cost = -3,
#'   technology = rbind(-1, 0), recourse = rbind(1, 1), dir = "<=", rhs = 0,
#'   random = data.frame(part = "rhs", row = 2)
#' )
#' demand <- sampler_table(cbind(demand = c(20, 50, 80, 110)))
#' if (smdrisk_capabilities()$glpk) {
#'   minimize_risk(stochastic_program(newsvendor, set_box(0, Inf), demand))
#' }
#' @export
cost_two_stage <- function(first_cost, second_cost, technology, recourse, dir, rhs, lower = 0,
                           upper = Inf, random = NULL, width = NULL, constant = 0, penalty = NULL,
                           range = NULL, lipschitz = NULL) {
  stage <- list(
    first_cost = check_numbers(first_cost, "first_cost"),
    second_cost = check_numbers(second_cost, "second_cost"),
    technology = as_sparse(technology, "technology"), recourse = as_sparse(recourse, "recourse"),
    constant = check_number(constant, "constant")
  )
  size <- c(
    rows = stage$recourse$nrow, x = length(stage$first_cost), y = length(stage$second_cost)
  )
  check_shape(stage$recourse, "recourse", size[["rows"]], size[["y"]], "second_cost")
  check_shape(stage$technology, "technology", size[["rows"]], size[["x"]], "first_cost")
  stage <- c(stage, row_reaches(dir, rhs, width, size[["rows"]]))
  stage <- c(stage, check_bounds(lower, upper, size[["y"]]))
  stage <- place_random(stage, check_random(random, size))
  new_two_stage_cost(stage, penalty, range, lipschitz, names(first_cost))
}

# `stage` is complete but for the penalty, and is not checked.
new_two_stage_cost <- function(stage, penalty, range, lipschitz, names) {
  description <- paste0(
    "two stages, the second with ", counted(length(stage$second_cost), "variable"), " and ",
    counted(length(stage$rhs), "linear constraint"),
    if (!is.null(penalty)) ", violated at a penalty"
  )
  stage <- add_penalty(stage, penalty)
  limits <- check_cost_limits(range, lipschitz)
  new_cost("two_stage", description,
    n = as.double(length(stage$first_cost)), dim = length(stage$part), slow = TRUE, names = names,
    stage = stage, range = limits$range, lipschitz = limits$lipschitz
  )
}

check_shape <- function(matrix, arg, rows, columns, of_columns) {
  if (matrix$nrow != rows || matrix$ncol != columns) {
    abort(
      "`", arg, "` must have ", counted(rows, "row"), ", one for each second-stage constraint, ",
      "and ", counted(columns, "column"), ", one for each entry of `", of_columns, "`. It is ",
      matrix$nrow, " x ", matrix$ncol, "."
    )
  }
}

# Each row lies in [rhs - below, rhs + above], so a random right-hand side moves both ends.
row_reaches <- function(dir, rhs, width, rows) {
  sides <- row_bounds(dir, 0, rows)
  width <- check_numbers(width %||% Inf, "width", rows, min = 0, finite = FALSE)
  list(
    rhs = check_numbers(rhs, "rhs", rows), below = pmin(-sides$lower, width),
    above = pmin(sides$upper, width)
  )
}

# One more variable for each side of a row that may be violated.
add_penalty <- function(stage, penalty) {
  if (is.null(penalty)) {
    return(stage)
  }
  rows <- stage$recourse$nrow
  penalty <- check_numbers(penalty, "penalty", rows, min = 0, open = TRUE, finite = FALSE)
  short <- which(is.finite(stage$below) & is.finite(penalty))
  over <- which(is.finite(stage$above) & is.finite(penalty))
  added <- length(short) + length(over)
  entries <- sparse_triplets(stage$recourse)
  before <- stage$recourse$start
  stage$recourse <- sparse_from_triplets(
    c(entries$i, short, over), c(entries$j, stage$recourse$ncol + seq_len(added)),
    c(entries$value, rep(c(1, -1), c(length(short), length(over)))),
    rows, stage$recourse$ncol + added,
    keep_zeros = TRUE
  )
  # The new entries end their rows, so a random one moves by as much as the start of its row.
  own <- random_parts$part[stage$part] == "recourse"
  moved <- stage$recourse$start - before
  stage$place[own] <- stage$place[own] + moved[entries$i[stage$place[own]]]
  stage$second_cost <- c(stage$second_cost, penalty[c(short, over)])
  stage$lower <- c(stage$lower, rep(0, added))
  stage$upper <- c(stage$upper, rep(Inf, added))
  stage
}

# In the order of `stage_part` in src/oracle/two_stage.h, with what `row` and `col` count in each.
random_parts <- data.frame(
  part = c(
    "rhs", "second_cost", "technology", "recourse", "lower", "upper", "first_cost", "constant"
  ),
  row = c("rows", NA, "rows", "rows", NA, NA, NA, NA),
  col = c(NA, "y", "x", "y", "y", "y", "x", NA)
)

check_random <- function(random, size) {
  random <- random %||% data.frame(part = rep("rhs", size[["rows"]]), row = seq_len(size[["rows"]]))
  if (!is.data.frame(random) || nrow(random) == 0 || is.null(random[["part"]])) {
    wanted <- "a data frame with a column `part`, and a row for each entry of the scenario"
    abort_argument("random", wanted, random)
  }
  part <- as.character(random[["part"]])
  kind <- match(part, random_parts$part)
  if (anyNA(kind)) {
    abort(
      "Row ", which(is.na(kind))[1], " of `random` has the `part` ", quoted(part[is.na(kind)][1]),
      ". It must be ", listed(quoted(random_parts$part), "or", Inf), "."
    )
  }
  places <- data.frame(
    kind = kind, row = check_random_index(random, "row", size[random_parts$row[kind]]),
    col = check_random_index(random, "col", size[random_parts$col[kind]])
  )
  twice <- anyDuplicated(paste(places$kind, places$row, places$col))
  if (twice > 0) abort("Row ", twice, " of `random` replaces the same number as an earlier row.")
  places
}

# `limit` is NA where the part has no such index, which then becomes 1.
check_random_index <- function(random, column, limit) {
  index <- random[[column]] %||% rep(NA, nrow(random))
  if (!is.numeric(index) && !all(is.na(index))) {
    abort_argument(paste0("random$", column), "a vector of whole numbers", index)
  }
  index <- as.double(index)
  fits <- !is.na(index) & index >= 1 & index <= limit & index == round(index)
  wrong <- which(ifelse(is.na(limit), !is.na(index), !fits))[1]
  if (!is.na(wrong)) {
    wanted <- if (is.na(limit[wrong])) "NA" else paste("a whole number from 1 to", limit[wrong])
    abort(
      "In row ", wrong, " of `random`, `", column, "` must be ", wanted, " for the part ",
      quoted(random[["part"]][wrong]), ", not ", index[wrong], "."
    )
  }
  replace(index, is.na(index), 1)
}

# Gives each random number a `place` in its part's array. A matrix gains the entries that it lacks.
place_random <- function(stage, random) {
  place <- pmax(random$row, random$col)
  for (part in c("technology", "recourse")) {
    own <- random_parts$part[random$kind] == part
    given <- sparse_triplets(stage[[part]])
    columns <- stage[[part]]$ncol
    stage[[part]] <- sparse_from_triplets(
      c(given$i, random$row[own]), c(given$j, random$col[own]), c(given$value, numeric(sum(own))),
      stage[[part]]$nrow, columns,
      keep_zeros = TRUE
    )
    held <- sparse_triplets(stage[[part]])
    place[own] <- match(random$row[own] * columns + random$col[own], held$i * columns + held$j)
  }
  c(stage, list(part = random$kind, place = as.integer(place)))
}
