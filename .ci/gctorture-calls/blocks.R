# Small calls for .ci/gctorture.R, where the examples have none or only long ones.
set.seed(1)
set <- set_box(c(a = 0, b = 0), 1)
.Call(C_prox_steps, list(
  set = set, prox = list(kind = "euclidean"), point = c(0.5, 0.5), gradients = c(1, -1),
  center = c(0.5, 0.5), radius = Inf
))

distance <- cost_function(function(x, xi) {
  miss <- rep(x, each = nrow(xi)) - xi
  list(value = rowSums(miss^2), gradient = 2 * miss)
})
named_draws <- sampler_function(function(k) cbind(u = runif(k), v = runif(k)), 2)
problem <- stochastic_program(distance, set, named_draws, risk_cvar(tail = 0.5))
draw_scenarios(named_draws, 30)
minimize_risk(problem, tol = 0, max_samples = 8)
rsa(problem, 3, step = 0.1, trace = TRUE)
evaluate_solution(problem, c(0.5, 0.5), 40)

problem <- stochastic_program(distance, set, sampler_uniform(c(0, 0), 1))
problem$sampler <- sampler_table(diag(2))
minimize_risk(problem)
