# A run that is cut into batches, and one that confines its optimum.
set.seed(1)
sampler <- sampler_uniform(0, 1)
minimize_risk(
  stochastic_program(cost_quadratic(1, 1), set_box(-Inf, Inf), sampler),
  tol = 0, max_samples = 2000
)
fit <- minimize_risk(
  stochastic_program(cost_quadratic(1, 1), set_box(-1e4, 1e4), sampler),
  tol = 0, max_samples = 5e4
)
stopifnot(fit$certificate$confined)
