#' smdrisk: risk-averse stochastic programs, with bounds on the optimum
#'
#' smdrisk minimises a risk measure of a convex random cost over a convex set, and says how far
#' from optimal the answer can be. Everything is a loss, to be minimised. A table of scenarios is
#' solved exactly, and a simulated model by multistep stochastic mirror descent.
#'
#' @section Where to start:
#' | To | Use | Vignette |
#' |---|---|---|
#' | choose a portfolio | [read_returns()], [min_risk_portfolio()], [risks] | `"portfolios"` |
#' | try a strategy on the past | [backtest_portfolio()] | `"backtest"` |
#' | solve a two-stage program | [read_smps()], [cost_two_stage()] | `"two-stage"` |
#' | solve any other model | [stochastic_program()], [minimize_risk()] | `"own-model"` |
#' | estimate or compare risks | [estimate_risk()], [compare_risks()] | `"comparing"` |
#' | run the paper's algorithms | [smd()], [mssmd()] | `"paper-intervals"`, `"paper-multistep"` |
#'
#' `vignette("methods")` derives the bounds, and `vignette("corrections")` covers the paper's.
#'
#' @section Guarantees:
#' Every result has a `guarantee`, which says what its bounds `lower` and `upper` mean.
#'
#' | `guarantee` | When | The bounds hold |
#' |---|---|---|
#' | `"exact"` | finitely many scenarios, all visited | for certain, for those scenarios |
#' | `"nonasymptotic"` | independent draws, known ranges | with probability `level`, at any size |
#' | `"asymptotic"` | ranges unknown or infinite | with probability `level`, as the sample grows |
#'
#' Exact bounds are recomputed from your data, with an allowance for rounding, and rest on no
#' solver's tolerances. Only a slope whose terms cancel to 13 digits is taken as 0, and not followed
#' to a distant bound. All bounds take a cost of your own at its word: see [check_gradient()]. A
#' run of [smd()] with steps of your own has no bounds, and the guarantee `"none"`.
#'
#' @section Random numbers:
#' For speed, the C code has a generator of its own (xoshiro256++), which is seeded from R's at each
#' call. So [set.seed()] fixes every result on a given machine, unless a time limit cuts the run
#' short. The last digits can differ between processors: see [smdrisk_capabilities()].
#'
#' No two chains, rounds or tables share a stream, and the result is the same under every
#' [future::plan()]. Each call of a cost or a sampler written in R starts from a state of its own,
#' of L'Ecuyer's generator if that is your [RNGkind()] and else of the Mersenne Twister, with
#' normal numbers by inversion. Your own state is put back after it.
#'
#' @section Conditions:
#' Errors have the class `smdrisk_error`, warnings `smdrisk_warning`, and messages
#' `smdrisk_message`.
#'
#' @references Guigues, V. Multistep stochastic mirror descent for risk-averse convex stochastic
#'   programs based on extended polyhedral risk measures. arXiv:1407.6661. Equation numbers in this
#'   manual are that paper's.
#' @useDynLib smdrisk, .registration = TRUE, .fixes = "C_"
#' @keywords internal
"_PACKAGE"
