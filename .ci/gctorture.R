# Records the calls into C that the examples make, and repeats the quickest of each kind while every
# allocation collects garbage. An object that the binding left unprotected then changes the answer,
# or stops R. R code is far too slow to be run in this way as a whole.
source(".ci/examples.R")
namespace <- asNamespace("smdrisk")

kinds_in <- function(x) {
  if (is.list(x)) c(Filter(is.character, x[["kind"]]), unlist(lapply(unclass(x), kinds_in)))
}

quickest <- list()
recording_call <- function(routine, args) {
  force(args)
  started <- Sys.time()
  result <- .Call(routine, args)
  seconds <- as.double(Sys.time() - started, units = "secs")
  key <- paste(c(origin, routine$name, sort(unique(kinds_in(args)))), collapse = " ")
  if (seconds < min(quickest[[key]]$seconds, args[["seconds"]], Inf)) {
    args[["seconds"]] <- if (!is.null(args[["seconds"]])) Inf
    quickest[[key]] <<- list(routine = routine, args = args, seconds = seconds)
  }
  result
}

# A second copy of the package's R code, which sees the recorder in place of .Call().
recorded <- list2env(list(.Call = recording_call), parent = namespace)
for (file in Sys.glob("R/*.R")) sys.source(file, recorded)
origin <- "example:"
run_examples(recorded)
origin <- "extra:"
for (file in Sys.glob(".ci/gctorture-calls/*.R")) sys.source(file, new.env(parent = recorded))

# A callback runs untortured. The binding's code around it does not.
sparing_callbacks <- function(x) {
  if (is.list(x)) x[] <- lapply(unclass(x), sparing_callbacks)
  if (!is.function(x)) {
    return(x)
  }
  function(...) {
    tortured <- gctorture(FALSE)
    result <- x(...)
    gctorture(tortured)
    result
  }
}

repeated <- function(call, torture) {
  args <- sparing_callbacks(call$args)
  set.seed(1)
  on.exit(gctorture(FALSE))
  gctorture(torture)
  .Call(call$routine, args)
}

without_times <- function(x) {
  if (!is.list(x)) {
    return(x)
  }
  lapply(x[!seq_along(x) %in% grep("seconds", names(x))], without_times)
}

# Compiling under torture would take minutes.
invisible(compiler::enableJIT(0))
wrong <- 0
for (key in sort(names(quickest))) {
  call <- quickest[[key]]
  expected <- repeated(call, FALSE)
  seconds <- system.time(found <- repeated(call, TRUE), gcFirst = FALSE)[["elapsed"]]
  same <- identical(without_times(found), without_times(expected))
  cat(sprintf("%-7s %5.1f s  %s\n", if (same) "same" else "DIFFERS", seconds, key))
  wrong <- wrong + !same
}

reached <- vapply(quickest, function(call) call$routine$name, "")
missed <- setdiff(names(getDLLRegisteredRoutines("smdrisk")$.Call), reached)
if (length(missed) > 0) cat("Add a call in .ci/gctorture-calls/ that reaches:", missed, "\n")
quit(status = as.integer(wrong > 0 || length(missed) > 0))
