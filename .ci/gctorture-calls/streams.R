set.seed(1)
.Call(C_generator_states, list(seed = stream_seed(), count = 2))
.Call(C_draws_repeat, list(first = c(1, 2, 3), second = c(1, 2), dim = 1))
