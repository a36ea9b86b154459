# The lines of the instance that ships with the package.
bakery_lines <- function() {
  stem <- file.path(system.file("extdata", package = "smdrisk"), "bakery")
  lapply(c(cor = "cor", tim = "tim", sto = "sto"), function(end) readLines(paste0(stem, ".", end)))
}

# Writes each entry of `files`, lines or bytes, under its name as the extension. Returns the stem.
write_smps <- function(files, stem = "model") {
  folder <- tempfile()
  dir.create(folder)
  for (end in names(files)) {
    content <- files[[end]]
    if (!is.raw(content)) content <- charToRaw(paste0(content, "\n", collapse = ""))
    writeBin(content, file.path(folder, paste0(stem, ".", end)))
  }
  file.path(folder, stem)
}

read_lines_as_smps <- function(files, ...) {
  stem <- write_smps(files)
  on.exit(unlink(dirname(stem), recursive = TRUE))
  read_smps(stem, ...)
}

# The bakery, with the first line of one file that matches `pattern` replaced by `lines`.
bakery_with <- function(file, pattern, lines, files = bakery_lines()) {
  at <- grep(pattern, files[[file]])[1]
  files[[file]] <- append(files[[file]][-at], lines, at - 1)
  files
}

# Its periods are renamed to `periods`.
bakery_with_stoch <- function(..., files = bakery_lines(), periods = c("T1", "T2")) {
  files$tim <- sub("EVENING", periods[1], sub("MORNING", periods[2], files$tim))
  files$sto <- c("STOCH", ..., "ENDATA")
  files
}

# The scenarios as the rows of a matrix, with their probabilities in the last column.
scenarios_of <- function(problem) {
  table <- enumerate_scenarios(problem$sampler)
  unname(cbind(table$data, table$prob %||% (1 / nrow(table$data))))
}

# Writes each pattern's replacement over the text that it matches, so that no field moves.
retyped <- function(..., files = bakery_lines()) {
  changes <- c(...)
  for (old in names(changes)) {
    width <- max(nchar(c(old, changes[[old]])))
    padded <- formatC(c(old, changes[[old]]), width = -width)
    files <- lapply(files, function(lines) {
      trimws(gsub(padded[1], padded[2], paste(lines, strrep(" ", width)), fixed = TRUE), "right")
    })
  }
  files
}
