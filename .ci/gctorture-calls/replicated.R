# The routines of a run on sampled tables.
set.seed(1)
problem <- stochastic_program(cost_linear(), set_box(c(0, 0), 1), sampler_uniform(c(0, 0), 1))
shared <- list(problem = problem, point = c(0.5, 0.5), seconds = Inf)
.Call(C_pool_losses, list(pool = c(1, 1, 0), data = diag(2)))
batches <- lapply(c(4, 4), judge_on_table, shared)
certificate <- round_certificate(list(list(gap = 1), list(gap = 2)), batches, 1)
bounds_at(certificate, 0.9)
.Call(C_student_limit, list(estimate = certificate$value, error = 0.1, side = 1))
