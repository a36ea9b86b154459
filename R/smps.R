#' Read a two-stage program from SMPS files
#'
#' SMPS states a stochastic linear program in three files. The *core* file is one linear program in
#' MPS format, the *time* file splits it into stages, and the *stoch* file says which of its numbers
#' are random. What cannot be read is an error that gives the file and the line.
#'
#' @section Files:
#' The extensions are `.cor`, `.core` or `.mps`; `.tim` or `.time`; and `.sto` or `.stoch`. They may
#' be in either case, and followed by `.gz`, `.bz2` or `.xz`. A stoch file such as `cargo-16.sto`
#' or `cargo.sto.16`, with no core or time file of its own, is read with `cargo.cor` and
#' `cargo.tim`, and a message says so.
#'
#' The format may be fixed or free, with keywords in either case and headers indented or not. Only
#' the fixed format allows blanks in names, and a blank field for the column of the line before.
#' A comment starts with `*`, `#` or `$`, and takes a whole line or follows its fields. A name may
#' start with one of these too.
#'
#' Once unpacked, a file may hold 1 GiB, in 10 million lines of up to 10,000 bytes. The blocks and
#' scenarios may hold 100 million numbers once each is written out in full, which takes 8 bytes for
#' each. Each independent entry or block takes about 1 kB more. A file that is compressed or in
#' UTF-16 is first copied to [tempdir()] as plain text.
#'
#' @section The core file:
#' * The objective is the first `N` row, or the one that `OBJNAME` names. Its right-hand side is the
#'   negative of a constant.
#' * It is maximised under `OBJSENSE MAX`, or after the comment `*SENSE:Maximize` that PuLP writes.
#'   Then its negative is minimised, and `risk` and every reported value are about that negative.
#'   Any other opening comment that speaks of maximising gets a message.
#' * `RANGES` and the bound types `UP`, `LO`, `FX`, `FR`, `MI` and `PL` are read. A bound, range or
#'   right-hand side of 1e20 or more is infinite. A negative `UP` on a variable with no `LO` removes
#'   its lower bound of 0.
#' * Of several `RHS` or `RANGES` vectors the first is used. So is the first `BOUNDS` vector, if two
#'   of them bound the same variable; otherwise all apply.
#'
#' @section The time file:
#' It gives two periods: by the first column and row of each, or with `PERIODS EXPLICIT` by listing
#' them all. The first period may have no rows.
#'
#' The stoch file may leave periods out, but those that it names must be declared here. It may also
#' keep to a name of its own that ends in the same number, such as `PERIOD2` for `TIME2`, and a
#' message then says so. A declared name with no number counts as 1 or 2. Where the second period's
#' name is a number, a line of `INDEP` that holds it in place of one of its two numbers is an error.
#'
#' @section The stoch file:
#' | Section | Meaning |
#' |---|---|
#' | `INDEP DISCRETE` | Independent entries, with one line for each value and its probability. |
#' | `INDEP UNIFORM` | The two numbers are the ends of the interval. |
#' | `INDEP NORMAL` | The two numbers are the mean and the *variance*. |
#' | `BLOCKS DISCRETE` | Independent blocks. An outcome takes what it leaves out from the first. |
#' | `SCENARIOS` | A scenario takes what it leaves out from its parent, or from the core file. |
#'
#' Values replace those of the core file, unless the section says `ADD` or `MULTIPLY`: both act on
#' the core file's value. Costs may be random, and so may the right-hand sides, matrix entries and
#' bounds of the second stage. Probabilities whose sum is within 0.002 of 1 are rescaled, with a
#' message, and so are `n` equal ones that are `1 / n` to six decimals. Independent parts are kept
#' apart, so the number of scenarios has no limit.
#'
#' A random bound is written as in the core file, with the type `UP`, `LO` or `FX`. An entry whose
#' row is the name of the bounds sets the upper one, as in mpi-sppy. The lower bound on a scenario's
#' cost, which SCIP allows at the end of an `SC` line, is ignored.
#'
#' @section What is refused:
#' More than two stages, integer variables (unless `relax = TRUE`), semicontinuous variables,
#' quadratic terms, chance constraints, other distributions, random ranges, and first-stage
#' constraints that are random or hold a second-stage variable.
#'
#' @param path Text: the files' common stem, any one of them, a folder that holds one instance, an
#'   `.smps` file that lists them, or all three. If their extensions do not tell them apart, give
#'   them as core, time, stoch.
#' @param risk A [risk measure][risks] of the total cost.
#' @param relax `TRUE` to let integer variables take any value within their bounds. A `BV` variable
#'   then lies in \[0, 1\]. One between markers has no upper bound unless `BOUNDS` gives one. A
#'   message says so, because some solvers take 1.
#' @param maximize `TRUE` or `FALSE` to set the sense of the objective, which older files do not
#'   state. By default it is minimised unless the core file says otherwise.
#' @inheritParams cost_two_stage
#' @return A [stochastic_program()] with a [cost_two_stage()]. Reading does not need GLPK, but
#'   solving does.
#' @examples
#' bakery <- file.path(system.file("extdata", package = "smdrisk"), "bakery")
#' problem <- read_smps(bakery, risk = 0.5 * risk_mean() + 0.5 * risk_cvar(tail = 0.1))
#' problem
#' if (smdrisk_capabilities()$glpk) minimize_risk(problem)
#' @export
read_smps <- function(path, risk = risk_mean(), relax = FALSE, penalty = NULL, range = NULL,
                      lipschitz = NULL, maximize = NULL) {
  files <- find_smps_files(path)
  risk <- check_risk(risk)
  relax <- check_flag(relax, "relax")
  if (!is.null(maximize)) maximize <- check_flag(maximize, "maximize")
  read <- parse_smps(files, relax, maximize)
  if (length(read$random$parts) == 0) read <- with_one_scenario(read)
  cost <- new_two_stage_cost(read$stage, penalty, range, lipschitz, read$names)
  set <- smps_set(read$set, read$names)
  problem <- stochastic_program(cost, set, smps_sampler(read$random), risk)
  for (i in seq_along(read$remarks)) (if (read$doubts[i]) warn else inform)(read$remarks[i])
  problem$notes <- c(
    if (read$maximize) {
      "The objective is to be maximised. Its negative is minimised, so values have the other sign."
    },
    if (read$relaxed > 0) {
      paste("It is relaxed:", counted(read$relaxed, "integer variable"), "may be fractional.")
    }
  )
  problem
}

parse_smps <- function(files, relax = FALSE, maximize = NULL, limits = smps_limits) {
  copies <- tempfile(names(files))
  on.exit(unlink(copies))
  plain <- function(file, copy) {
    list(name = enc2native(file), path = enc2native(as_plain_file(file, copy, limits)))
  }
  .Call(C_read_smps, list(
    files = Map(plain, files, copies), relax = relax, maximize = maximize, limits = limits
  ))
}

# For the binding, which fills in the numbers.
blank_smps_table <- function(data, ...) {
  zeros <- numeric(ncol(data))
  table_of(list(
    data = data, prob = numeric(nrow(data)), lower = zeros, upper = zeros, mean = zeros
  ))
}

# With nothing random, the one scenario restates the objective's constant.
with_one_scenario <- function(read) {
  read$stage[c("part", "place")] <- list(match("constant", random_parts$part), 1L)
  read$random$parts <- list(table_of(summarize_columns(cbind(constant = read$stage$constant))))
  read
}

smps_sampler <- function(random) {
  parts <- random$parts
  if (length(parts) == 1 && parts[[1]]$kind == "table") {
    return(parts[[1]])
  }
  sampler_product(parts, random$names, random$lower, random$upper, random$mean, random$counts)
}

smps_set <- function(set, names) {
  if (set$rows$nrow == 0) {
    return(replace(set_box(set$lower, set$upper), "names", list(names)))
  }
  new_polytope(set$rows, set$row_lower, set$row_upper, set$lower, set$upper, names)
}
