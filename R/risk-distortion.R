# The function of a distortion: its checks, and a copy of it that can be saved.

# How far rounding in a user's formula may take it from its ends, or below a chord.
distortion_rounding <- 1e-10

# g at the probabilities `u`, which never fall. The engine calls it too, so a curve that passed the
# constructor's grid is checked again at every point on which a bound rests.
distort <- function(g, u) {
  levels <- tryCatch(g(u), error = function(error) {
    abort(
      "`g` must take a vector of probabilities, but it failed on one: ", conditionMessage(error),
      " If it takes only one at a time, wrap it in Vectorize()."
    )
  })
  if (!is.numeric(levels) || length(levels) != length(u)) {
    abort(
      "`g` must be vectorised: for ", counted(length(u), "probability", "probabilities"),
      " it gave ", describe_value(levels), ". Use pmin() for min(), or wrap it in Vectorize()."
    )
  }
  levels <- as.double(levels)
  ends <- which(u == 0 | u == 1)
  wrong <- c(
    ends[which(abs(levels[ends] - u[ends]) > distortion_rounding)],
    which(is.na(levels) | abs(levels - 0.5) > 0.5 + distortion_rounding)
  )
  if (length(wrong) > 0) {
    k <- wrong[1]
    abort(
      "`g` must rise from g(0) = 0 to g(1) = 1, but g(", number(u[k], 15), ") is ",
      number(levels[k], 12), "."
    )
  }
  levels[ends] <- u[ends]
  check_concave(c(0, u), c(0, levels))
  pmin(pmax(levels, 0), 1)
}

check_concave <- function(u, levels) {
  distinct <- c(TRUE, diff(u) > 0)
  u <- u[distinct]
  levels <- levels[distinct]
  k <- seq_len(max(length(u) - 2, 0)) + 1
  share <- (u[k] - u[k - 1]) / (u[k + 1] - u[k - 1])
  dip <- levels[k - 1] + share * (levels[k + 1] - levels[k - 1]) - levels[k]
  if (any(dip > distortion_rounding)) {
    abort(
      "`g` must be concave, or the risk measure is not convex. At ", number(u[k[which.max(dip)]]),
      " it lies below a chord. It acts on P(Z > z): for a convex curve `h` written for ",
      "P(Z <= z), use 1 - h(1 - u)."
    )
  }
}

# A coarse grid shows a slight bend, and a fine one a short bend, also near either end.
check_distortion <- function(g) {
  fine <- sort(unique(c(0:4096 / 4096, 2^-(13:50), 1 - 2^-(13:40))))
  for (u in list(0:4 / 4, 0:64 / 64)) distort(g, u)
  levels <- distort(g, fine)
  frozen <- self_contained(g)
  same <- tryCatch(identical(distort(frozen, fine), levels), error = function(error) FALSE)
  if (same) frozen else g
}

# A copy of `f` with its own copy of the user's variables that it names. saveRDS() leaves out the
# global environment, and a variable that changes later would change the measure.
self_contained <- function(f, seen = list()) {
  home <- environment(f)
  if (is.null(home) || isNamespace(home) || any(vapply(seen, identical, TRUE, f))) {
    return(f)
  }
  own <- new.env(parent = topenv(home))
  named <- unlist(lapply(c(body(f), formals(f)), all.names))
  for (name in setdiff(named, names(formals(f)))) {
    holder <- holder_of(name, home)
    value <- if (!is.null(holder)) tryCatch(mget(name, holder), error = function(error) NULL)
    if (length(value) == 0) next
    if (is.function(value[[1]])) value[[1]] <- self_contained(value[[1]], c(seen, f))
    list2env(value, own)
  }
  environment(f) <- own
  f
}

# The environment from `env` up that has `name`, unless it belongs to a package.
holder_of <- function(name, env) {
  while (!isNamespace(env) && !identical(env, emptyenv()) && !identical(env, baseenv())) {
    if (exists(name, env, inherits = FALSE)) {
      return(env)
    }
    if (identical(env, globalenv())) break
    env <- parent.env(env)
  }
  NULL
}

# Its body if that is short, else its value at one point.
describe_function <- function(g) {
  text <- if (is.primitive(g)) sub(".*\"(.*)\".*", "\\1", deparse(g)) else deparse(body(g))
  if (length(text) == 1 && nchar(text) <= 40) text else paste("g(0.05) =", number(g(0.05), 4))
}
