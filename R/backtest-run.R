# Running through the rebalancings, and keeping the accounts.

# The columns that have a return in each row of the window before `row`.
offered_assets <- function(market, window, row) {
  if (is.null(market$streaks)) {
    return(seq_along(market$assets))
  }
  which(market$streaks[row - 1, ] >= window)
}

# Gives the `targets`, with a column for each rebalancing that is NA if there was no trade, the
# `problems`, and the `tail` of the strategy's own risk measure.
run_strategy <- function(market, rules, choose, progress) {
  starts <- rules$starts
  targets <- matrix(NA_real_, length(market$assets), length(starts))
  held <- tails <- NULL
  problems <- list()
  note <- function(kind, condition) {
    text <- trimws(conditionMessage(condition))
    problems[[length(problems) + 1]] <<- list(row = starts[k], kind = kind, message = text)
    NULL
  }
  rebalance <- function() {
    offered <- offered_assets(market, rules$window, starts[k])
    answer <- ask_strategy(market, rules, choose, starts[k], offered, held)
    if (is.null(tails) && inherits(answer, "smdrisk_fit")) {
      tails <<- c(tails_within(answer$problem$risk), 1)
    }
    if (!is.null(answer)) chosen_weights(answer, market, starts[k], offered)
  }
  show <- backtest_progress(progress, length(starts))
  failed <- function(error) note("error", error)
  withCallingHandlers(
    for (k in seq_along(starts)) {
      if (!is.null(held)) {
        held <- .Call(C_drifted_weights, list(
          data = market$data, first = starts[k - 1], last = starts[k] - 1, weights = held
        ))
      }
      target <- tryCatch(rebalance(), error = failed)
      if (!is.null(target)) targets[, k] <- held <- target
      if (progress) show(k)
    },
    warning = function(warning) note("warning", warning) %||% tryInvokeRestart("muffleWarning"),
    smdrisk_message = function(message) note("message", message) %||% invokeRestart("muffleMessage")
  )
  tail <- if (any(tails < 1)) min(tails) else 0.05
  list(targets = targets, problems = problems, tail = tail)
}

# A function of the rebalancings done, whose bar lasts as long as the calling function.
backtest_progress <- function(progress, total, frame = parent.frame()) {
  if (!progress) {
    return(NULL)
  }
  bar <- cli::cli_progress_bar("Rebalancing", total = total, .envir = frame, current = FALSE)
  stride <- ceiling(total / 500)
  function(done) {
    if (done %% stride == 0) cli::cli_progress_update(id = bar, set = done, .envir = frame)
  }
}

equal_targets <- function(market, rules) {
  offered <- if (is.null(market$streaks)) {
    matrix(TRUE, length(rules$starts), length(market$assets))
  } else {
    market$streaks[rules$starts - 1, , drop = FALSE] >= rules$window
  }
  t(offered / rowSums(offered))
}

keep_accounts <- function(market, rules, targets) {
  accounts <- .Call(C_backtest_accounts, list(
    data = market$data, window = rules$window, starts = as.integer(rules$starts),
    targets = targets, costs = rules$costs, tail = rules$tail
  ))
  labels <- market$labels[-seq_len(rules$window)]
  series <- setdiff(names(accounts), "weights")
  accounts[series] <- lapply(accounts[series], stats::setNames, labels)
  dim(accounts$weights) <- c(length(accounts$returns), length(market$assets))
  dimnames(accounts$weights) <- list(labels, market$assets)
  accounts
}

new_backtest <- function(market, rules, run) {
  rows <- seq(rules$window + 1, nrow(market$data))
  problems <- data.frame(
    row = as.integer(gather(run$problems, "row")),
    kind = as.character(gather(run$problems, "kind")),
    message = as.character(gather(run$problems, "message"))
  )
  problems$date <- market$labels[problems$row]
  if (sum(problems$kind == "error") == length(rules$starts)) {
    common <- problems$message[problems$kind == "error" & !startsWith(problems$message, "No asset")]
    first <- c(common, problems$message)[1]
    abort(
      "`strategy` failed in every window. At first: ", first,
      if (grepl("`current`", first)) " Until the first purchase, `current` is NULL."
    )
  }
  timeline <- market$timeline
  timeline$times <- timeline$times[rows]
  structure(
    c(keep_accounts(market, rules, run$targets), list(
      rebalanced = rows %in% rules$starts[!is.na(run$targets[1, ])], problems = problems,
      equal_weights = keep_accounts(market, rules, equal_targets(market, rules)),
      tail = rules$tail, rules = rules, timeline = timeline, format_version = format_version
    )),
    class = "smdrisk_backtest"
  )
}

# One sentence on the problems of one kind, or NULL.
describe_problems <- function(x, kind) {
  found <- x$problems[x$problems$kind == kind, ]
  if (nrow(found) == 0) {
    return(NULL)
  }
  paste0(
    "The strategy ", c(error = "failed", warning = "warned", message = "had a message")[[kind]],
    " in ", whole_number(length(unique(found$row))), " of ",
    counted(length(x$rules$starts), "window"),
    if (kind == "error") ", where the weights held were kept", ": see `problems`. The first time, ",
    "before row ", whole_number(found$row[1]), sprintf(" (%s)", found[["date"]][1]), ": ",
    found$message[1]
  )
}

report_backtest <- function(x, market) {
  for (text in c(describe_problems(x, "error"), describe_problems(x, "warning"))) warn(text)
  for (text in describe_problems(x, "message")) inform(text)
  ruin <- which(x$returns <= -1)
  if (length(ruin) > 0) {
    warn(
      "The strategy lost everything in row ", whole_number(x$rules$window + ruin), ", and holds ",
      "nothing from then on."
    )
  }
  first <- sum(x$weights[which.max(x$rebalanced), ])
  if (first > largest_fund) {
    warn("The strategy's first weights sum to ", number(first), ". They must be fractions, as 0.4.")
  }
  if (!is.null(market$streaks)) report_gaps(x, market)
}

report_gaps <- function(x, market) {
  stale <- x$weights != 0 & market$streaks[-seq_len(x$rules$window), , drop = FALSE] == 0
  spells <- colSums(market$streaks == 1)
  names <- function(columns) listed(quoted(market$assets[columns]))
  said <- c(
    if (any(stale)) {
      paste0(
        names(colSums(stale) > 0), " had no return in ", counted(sum(rowSums(stale) > 0), "row"),
        " while held, which counted as 0."
      )
    },
    if (any(spells > 1)) {
      paste0(
        "After each gap in the returns of ", names(spells > 1), ", the strategy did not see that ",
        "asset for a whole `window`. If the gaps are holidays, fill them with 0."
      )
    }
  )
  if (length(said) > 0) inform(paste(said, collapse = " "))
}
