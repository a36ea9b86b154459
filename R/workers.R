# Jobs under the user's future plan, and the seeds of all our random streams.

# The seed of one stream in C: take a new one for each .Call. No callback moves R's generator (see
# src/bind/generator.h), and each job has a state of its own, so no seed comes twice.
stream_seed <- function() {
  floor(stats::runif(4) * 2^32)
}

# Evaluates `code`, and then puts R's generator back as it was.
keeping_generator <- function(code) {
  state <- get0(".Random.seed", globalenv(), inherits = FALSE)
  if (!is.null(state)) on.exit(set_generator(state))
  code
}

# States of R's generator that share no draws, one for each of `count` jobs.
generator_states <- function(count) {
  if (count > 0) .Call(C_generator_states, list(seed = stream_seed(), count = count))
}

set_generator <- function(state) {
  assign(".Random.seed", state, globalenv())
}

# The global variables and the packages that a problem's R functions use. future finds those of a
# function, but not of one inside a list. A function's other variables travel with it.
needs_of_callbacks <- function(problem) {
  callbacks <- Filter(is.function, c(problem$cost, problem$sampler))
  if (length(callbacks) == 0) {
    return(list(globals = list()))
  }
  names(callbacks) <- paste0(".callback", seq_along(callbacks))
  uses <- as.call(lapply(c("list", names(callbacks)), as.name))
  holder <- list2env(callbacks, parent = globalenv())
  found <- future::getGlobalsAndPackages(uses, holder, maxSize = Inf)
  global <- Filter(function(name) exists(name, globalenv()), unique(names(found$globals)))
  list(globals = mget(global, globalenv(), inherits = TRUE), packages = found$packages)
}

# Jobs that wait for a worker need their part of the time too.
seconds_for_each <- function(jobs, seconds) {
  seconds / max(1, ceiling(length(jobs) / future::nbrOfWorkers()))
}

# lapply(jobs, work, shared) under the user's plan, each job with a random stream of its own.
# `shared` holds a `problem`. All the results come back, or none. The streams are ours, because
# those of future.apply overlap from one call to the next under L'Ecuyer's generator.
spread_over_workers <- function(jobs, work, shared) {
  states <- generator_states(length(jobs))
  tasks <- Map(list, job = jobs, state = states)
  # In its newer versions, even a sequential future turns an interrupt into an error.
  done <- if (inherits(future::plan(), "sequential")) {
    lapply(tasks, run_job, work, shared)
  } else {
    run_in_futures(tasks, work, shared)
  }
  check_jobs_differ(Filter(length, lapply(done, `[[`, "opening")))
  lapply(done, `[[`, "result")
}

run_in_futures <- function(tasks, work, shared) {
  needs <- needs_of_callbacks(shared$problem)
  tryCatch(
    without_notice_of_error(keeping_generator(future.apply::future_lapply(
      tasks, run_job, work, shared,
      future.seed = NULL, future.globals = needs$globals,
      future.packages = union("smdrisk", needs$packages)
    ))),
    FutureError = function(error) {
      abort(
        "A worker failed or was lost, or the call was interrupted, so no bounds were made: those ",
        "from the other workers alone could be biased. Set the plan again with future::plan(), ",
        "and repeat the call. The cause: ", conditionMessage(error)
      )
    }
  )
}

# Newer versions of future.apply warn of each error before they pass it on.
without_notice_of_error <- function(code) {
  withCallingHandlers(code, warning = function(cause) {
    if (grepl("Canceling all iterations", conditionMessage(cause))) invokeRestart("muffleWarning")
  })
}

# The job's `result`, and the `opening` rows from a sampler written in R.
run_job <- function(task, work, shared) {
  opening <- NULL
  sampler <- shared$problem$sampler
  if (identical(sampler$kind, "function")) {
    shared$problem$sampler$draw <- function(k) {
      draws <- sampler$draw(k)
      if (is.null(opening)) {
        opening <<- utils::head(check_draws(list(result = draws, k = k), sampler), c(256, 8))
      }
      draws
    }
  }
  result <- keeping_generator({
    set_generator(task$state)
    work(task$job, shared)
  })
  list(result = result, opening = opening)
}

# Each worker gets a copy of `draw`. One that counts its calls, to pick a seed or the next rows of
# some data, then gives each of them the same draws.
check_jobs_differ <- function(openings) {
  keys <- vapply(openings, function(rows) toString(utils::head(rows[, 1], 32)), "")
  for (i in which(duplicated(keys))) {
    twins <- list(first = openings[[match(keys[i], keys)]], second = openings[[i]])
    if (.Call(C_draws_repeat, c(twins, dim = ncol(openings[[i]])))) {
      abort(
        "The function `draw` of sampler_function() gave the same draws twice, in two parallel ",
        "jobs, so bounds would not hold. Let it use R's generator, with no seed or state of its ",
        "own. For fixed data, use sampler_table() or sampler_observed()."
      )
    }
  }
}
