# Each pastes its arguments into the message. C raises its errors through abort() too.

abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(..., collapse = ""), class = c(class, "smdrisk_error")))
}

abort_from_engine <- function(message, class) {
  abort(message, class = class)
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(..., collapse = ""), class = c(class, "smdrisk_warning")))
}

inform <- function(...) {
  condition <- simpleMessage(paste0(paste0(..., collapse = ""), "\n"))
  class(condition) <- c("smdrisk_message", class(condition))
  message(condition)
}
