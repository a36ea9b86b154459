# Each measure by its definition, as a function of losses `z` and probabilities `p`.

plain_evar <- function(z, p, tail) {
  top <- max(z[p > 0])
  at <- function(log_t) top + exp(log_t) * log(sum(p * exp(pmin(z - top, 0) / exp(log_t))) / tail)
  spread <- max(top - min(z), 1e-300)
  min(top, optimize(at, log(spread) + c(-25, 8), tol = 1e-11)$objective)
}

# The integral of g(P(Z > s)) over s.
plain_distortion <- function(z, p, g) {
  levels <- sort(unique(z))
  above <- vapply(levels[-length(levels)], function(s) min(1, sum(p[z > s])), 0)
  levels[1] + sum(g(above) * diff(levels))
}

plain_drawdowns <- function(z) {
  wealth <- cumsum(c(0, -z))
  (cummax(wealth) - wealth)[-1]
}

plain_measures <- function() {
  centred <- function(z, p) z - sum(p * z)
  wang <- function(u) pnorm(qnorm(u) + 0.8)
  entropic <- function(z, p) log(sum(p * exp(1.5 * z))) / 1.5
  semideviation <- function(z, p) sqrt(sum(p * pmax(centred(z, p), 0)^2))
  list(
    worst = list(risk_worst(), function(z, p) max(z[p > 0])),
    entropic = list(risk_entropic(1.5), entropic),
    evar = list(risk_evar(tail = 0.2), function(z, p) plain_evar(z, p, 0.2)),
    root = list(risk_distortion(sqrt), function(z, p) plain_distortion(z, p, sqrt)),
    wang = list(risk_distortion(wang), function(z, p) plain_distortion(z, p, wang)),
    sd = list(risk_sd(), function(z, p) sqrt(sum(p * centred(z, p)^2))),
    semi1 = list(risk_semideviation(1), function(z, p) sum(p * pmax(centred(z, p), 0))),
    semi2 = list(risk_semideviation(), semideviation),
    mad = list(risk_mad(), function(z, p) sum(p * abs(centred(z, p)))),
    gini = list(risk_gini(), function(z, p) sum(outer(p, p) * abs(outer(z, z, "-")))),
    cdar = list(
      risk_drawdown(risk_cvar(tail = 0.2)), function(z, p) plain_cvar(plain_drawdowns(z), 0.2, p)
    ),
    deepest = list(risk_drawdown(risk_worst()), function(z, p) max(plain_drawdowns(z)[p > 0])),
    average = list(risk_drawdown(risk_mean()), function(z, p) sum(p * plain_drawdowns(z))),
    edar = list(
      3 * risk_drawdown(risk_mean() + 2 * risk_evar(tail = 0.3)),
      function(z, p) 3 * sum(p * plain_drawdowns(z)) + 6 * plain_evar(plain_drawdowns(z), p, 0.3)
    ),
    mix = list(
      0.5 * risk_mean() + 2 * risk_semideviation() + risk_cvar(tail = 0.1) + risk_entropic(1.5) / 4,
      function(z, p) {
        sum(p * z) / 2 + 2 * semideviation(z, p) + plain_cvar(z, 0.1, p) + entropic(z, p) / 4
      }
    )
  )
}

# Unequal probabilities, of which some are 0.
uneven_prob <- function(count) {
  mass <- rexp(count) * (seq_len(count) %% 7 != 3)
  mass / sum(mass)
}
