losses <- cbind(a = c(1:10, 12, 12) / 12, b = (12:1) / 24)
compare_risks(losses, risk_mad() + risk_entropic(0.01), "ordered")
estimate_risk(losses[, 1], risk_gini() + risk_sd() + risk_worst(), lower = 0, upper = 1)
