#' smdrisk: risk-averse stochastic programs, with bounds on the optimum
#'
#' smdrisk minimises a risk measure of a convex random cost over a convex set, by stochastic mirror
#' descent, and says how far from optimal the answer can be. Everything is a loss, to be minimised.
#'
#' @section Where to start:
#' * A table of returns: [min_risk_portfolio()].
#' * Any other model: build a [stochastic_program()] from a cost, a set, a sampler and a risk
#'   measure, and give it to [minimize_risk()].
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
#' All of them are computed in double precision, and hold up to its rounding. A run of [smd()] with
#' steps of your own has no bounds, and the guarantee `"none"`.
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
