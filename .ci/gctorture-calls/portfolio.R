.Call(C_ratio_range, list(excess = 1, risk = c(2, 4)))
.Call(C_ratio_ceiling, list(price = 2, least = -1, least_risk = 4))
.Call(C_return_ceiling, list(cap = 3, target = 2, least = 2, returns = 1, risks = 1))
