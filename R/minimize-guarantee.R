# Which guarantee a problem allows, and why not a stronger one.

# NULL if an exact solve is possible, else what stands in its way.
obstacle_to_exact <- function(problem, max_samples) {
  sampler <- problem$sampler
  if (sampler$kind == "observed") {
    paste(
      "sampler_observed() holds a sample, not the distribution. To take its rows as the",
      "distribution, use sampler_table()."
    )
  } else if (is.infinite(sampler$count) && is.null(sampler$mean)) {
    "this sampler cannot list its scenarios. Draw some, and give them to sampler_table()."
  } else if (sampler$kind != "table" && sampler$count * sampler$dim > 1e8) {
    many <- if (is.finite(sampler$count)) whole_number(sampler$count) else "too many"
    paste0("it must list every scenario, and there are ", many, ".")
  } else if (sampler$count > max_samples) {
    paste0(
      "it must visit all ", counted(sampler$count, "scenario"), ", and `max_samples` is ",
      whole_number(max_samples), "."
    )
  }
}

exact_is_affordable <- function(problem, max_samples) {
  count <- problem$sampler$count
  most <- cost_plan(problem$cost)$most_listed[[if (problem$sampler$kind == "table") 1 else 2]]
  # On an unbounded set draws give only asymptotic bounds, so a longer exact solve is worth it.
  2 * count <= max_samples && (count <= most || (count <= 1e5 && is_unbounded(problem$set)))
}

is_unbounded <- function(set) {
  box <- set_query(set)
  any(is.infinite(box$upper - box$lower))
}

# NULL if the ranges that nonasymptotic bounds need are known, else what would make them so.
obstacle_to_nonasymptotic <- function(problem) {
  if (is_unbounded(problem$set)) {
    "give every variable finite bounds, and the cost a finite range."
  } else if (all(is.finite(unlist(.Call(C_cost_limits, list(problem = problem)))))) {
    NULL
  } else if (!problem$cost$of_product) {
    "state the cost's finite `range` and its `lipschitz`."
  } else if (problem$sampler$kind %in% c("observed", "function")) {
    "state finite `lower` and `upper` for the sampler."
  } else {
    "use a bounded sampler: this one has no finite range."
  }
}

choose_guarantee <- function(problem, wanted, max_samples) {
  obstacle <- obstacle_to_exact(problem, max_samples)
  if (wanted == "exact") {
    if (!is.null(obstacle)) abort("An exact solve is not possible: ", obstacle)
    return("exact")
  }
  if (wanted == "auto" && is.null(obstacle) && exact_is_affordable(problem, max_samples)) {
    return("exact")
  }
  refusal <- obstacle_to_sampling(problem)
  if (is.null(refusal)) {
    return(choose_sampled_guarantee(problem, wanted))
  }
  if (wanted != "auto") abort(refusal, " Leave `guarantee` out, or make it \"exact\".")
  if (!is.null(obstacle)) abort(refusal, " An exact solve is not possible: ", obstacle)
  "exact"
}

# NULL if draws can bound the optimum under the problem's risk measure, else a sentence.
obstacle_to_sampling <- function(problem) {
  risk <- problem$risk
  listed <- term_with(risk, "samplable", FALSE)
  if (!is.null(listed)) {
    paste(constructor_of(listed), "needs all of finitely many scenarios, and cannot be sampled.")
  } else if (problem$ridge > 0 && !is_piecewise(risk) &&
    (length(threshold_names(risk)) > 0 || is.na(risk_traits(risk)$translation))) {
    paste0(
      "With a `ridge`, a sum of risk_entropic(), risk_evar() or risk_distortion() and a measure ",
      "with thresholds or a disutility cannot be sampled. Write a CVaR in it as a distortion."
    )
  }
}

choose_sampled_guarantee <- function(problem, wanted) {
  obstacle <- obstacle_to_nonasymptotic(problem)
  if (wanted == "nonasymptotic" && !is.null(obstacle)) {
    abort("Nonasymptotic bounds need the range of the cost. To get them, ", obstacle)
  }
  # The other measures weigh the end of the range so heavily that its bounds close very slowly.
  if (wanted == "auto" && !is_piecewise(problem$risk)) wanted <- "asymptotic"
  if (wanted == "asymptotic" || !is.null(obstacle)) "asymptotic" else "nonasymptotic"
}
