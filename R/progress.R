# A progress bar that lasts as long as the calling function. Returns the function of
# (samples, lower, upper) that the engine calls as it goes, or NULL if `progress` is FALSE.
progress_reporter <- function(progress, max_samples = Inf, max_time = Inf, frame = parent.frame()) {
  if (!progress) {
    return(NULL)
  }
  force(frame)
  started <- now()
  limited <- is.finite(max_samples) || is.finite(max_time)
  bar <- NULL
  function(samples, lower, upper) {
    # Making a bar takes longer than a small solve, which never calls this.
    bar <<- bar %||% cli::cli_progress_bar(
      total = if (limited) 1000 else NA, .envir = frame, current = FALSE,
      format = paste(
        if (limited) "{cli::pb_bar}" else "{cli::pb_spin}", "{cli::pb_status} | {cli::pb_elapsed}"
      )
    )
    spent <- max(samples / max_samples, (now() - started) / max_time)
    status <- paste0(
      counted(samples, "sample"),
      if (is.finite(upper - lower)) paste(" |", format_interval(lower, upper))
    )
    cli::cli_progress_update(
      id = bar, set = min(floor(1000 * spent), 999), status = status, .envir = frame
    )
  }
}

now <- function() {
  as.double(Sys.time())
}
