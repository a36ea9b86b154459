# Measures that weigh losses too rare to have been drawn.

# What the risk of independent `losses` may miss beyond the greatest of them, up to `limit`.
far_tail_allowance <- function(losses, risk, limit = Inf) {
  .Call(C_far_tail_allowance, list(losses = losses, risk = risk, limit = limit))
}

# A sentence if independent `losses` suggest that `risk` is infinite, else NULL. It cannot be under
# a finite `limit` on the loss. `surely` asks for strong evidence.
heavy_tail_note <- function(losses, risk, limit = Inf, surely = FALSE) {
  if (is_piecewise(risk) || is.finite(limit)) {
    return(NULL)
  }
  tail <- .Call(C_far_tail_fit, list(losses = losses))
  for (term in risk$terms) {
    reason <- why_infinite(term, tail, surely)
    if (!is.null(reason)) {
      return(paste0(
        "The true value of ", constructor_of(term), " may be infinite, and then no upper bound ",
        "holds: ", reason, ". Use risk_cvar(), or state a limit on the losses."
      ))
    }
  }
  NULL
}

# A tail of `shape` > 0 falls like a power, with the exponent 1 / shape. It is estimated from many
# of the greatest losses, and again from few, since a mixture of light tails looks heavy at first.
why_infinite <- function(term, tail, surely) {
  # An exponential tail is within this margin 99 times in 100.
  margin <- 2.33 * tail$error
  shape <- tail$shape
  heavy <- paste0("the greatest losses suggest a heavy tail, of shape ", number(shape[1], 2))
  above <- shape > margin * c(1, surely)
  past_exponential <- if (isTRUE(above[1]) && !isFALSE(above[2])) heavy
  switch(term$kind,
    evar = past_exponential,
    entropic = past_exponential %||% why_too_averse(term$aversion * tail$scale, surely),
    distortion = {
      # Near 0, g is about a power of u, and the measure is finite for shapes below that power.
      power <- diff(log(distort(term$g, c(1e-9, 1e-6)))) / log(1e3)
      reached <- shape[1] + margin[1] * if (surely) -1 else shape[1] > 0
      if (isTRUE(reached > power)) paste0(heavy, ", and `g` is steep at 0")
    }
  )
}

# Under an exponential tail, entropic risk is infinite once the `product` of the aversion and the
# tail's scale reaches 1. The limits lie about two standard errors to either side.
why_too_averse <- function(product, surely) {
  if (product > if (surely) 1.5 else 0.65) {
    "the chance of a great loss falls hardly faster than `aversion` raises its weight"
  }
}
