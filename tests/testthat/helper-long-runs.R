# Calls that would each run far longer than a test waits. Those of minimize_risk() pass on `...`.
long_solves <- function() {
  set.seed(1)
  cvar <- risk_cvar(tail = 0.1)
  returns <- sampler_table(matrix(rnorm(2000 * 1400, 0, 0.01), 2000))
  with_shorts <- set_simplex(1400, lower = -1)
  uniform <- sampler_uniform(rep(0, 2000), 1)
  solving <- function(problem, chains = 1) {
    force(problem)
    function(...) minimize_risk(problem, tol = 1e-13, chains = chains, ...)
  }
  solves <- list(
    table = solving(stochastic_program(cost_linear(), with_shorts, returns, cvar + risk_mad())),
    ridge = solving(stochastic_program(cost_linear(), set_simplex(1400), returns, cvar, 1e-4)),
    sampled = solving(stochastic_program(cost_linear(), set_simplex(2000), uniform, cvar)),
    chains = solving(stochastic_program(cost_linear(), set_simplex(2000), uniform), chains = 3)
  )
  if (smdrisk_capabilities()$glpk) {
    cost <- cost_two_stage(
      rep(1, 20), runif(200, 1, 2), matrix(runif(2000), 100), matrix(runif(2e4)^4, 100), ">=", 0
    )
    stages <- function(demand) solving(stochastic_program(cost, set_box(rep(0, 20), 9), demand))
    solves$listed_stages <- stages(sampler_table(matrix(runif(100 * 1500, 0, 10), 1500)))
    solves$sampled_stages <- stages(sampler_uniform(rep(0, 100), 10))
  }
  solves
}

long_runs <- function() {
  signs <- function(n) problem_quadratic(sampler_signs(rep(0.6, n)), 0.1, 0.9, lambda0 = 1)
  wide <- signs(5e5)
  c(long_solves(), list(
    smd = function(...) smd(signs(2000), 1e12, "pnorm", ...),
    wide_smd = function(...) smd(wide, 1e12, ...),
    mssmd = function(...) mssmd(signs(10), samples = 1e12, ...),
    evaluate = function(...) evaluate_solution(signs(2000), rep(1 / 2000, 2000), 1e7, ...)
  ))
}

# Interrupts one of long_runs() in a local_session(), once it has worked for `after` seconds.
# Returns the seconds from then until it is back. Both are processor time, since on a busy machine
# the clock would also count the wait for a core.
interrupt_after <- function(session, name, after) {
  worked <- function() sum(session$get_cpu_times()[c("user", "system")])
  wait_until <- function(limit) {
    while (session$poll_process(10) != "ready" && worked() < limit) next
  }
  session$call(function(name) {
    tryCatch(is.null(get("runs")[[name]]()), interrupt = function(cause) "interrupted")
  }, list(name))
  wait_until(worked() + after)
  sent <- worked()
  session$interrupt()
  wait_until(sent + 20)
  seconds <- worked() - sent
  testthat::expect_identical(session$read()$result, "interrupted", label = name)
  seconds
}

# Two routines for .C() that reach the package's own GLPK: `blocks` counts its memory blocks, and
# `limit` caps its memory, in megabytes, until it is next reset.
glpk_probe <- function() {
  skip_without_glpk()
  withr::local_envvar(PKG_LIBS = "-lglpk")
  library <- try(silent = TRUE, suppressWarnings(compile_cost(c(
    "#include <glpk.h>",
    "void blocks(int *count) { glp_mem_usage(count, 0, 0, 0); }",
    "void limit(int *megabytes) { glp_mem_limit(*megabytes); }"
  ))))
  testthat::skip_if(inherits(library, "try-error"), "the compiler does not find GLPK by itself")
  library
}
