# The reader in src/reader takes plain files whose text is ASCII at heart. This makes such a copy of
# a file that is compressed or in UTF-16.

smps_limits <- list(bytes = 2^30, lines = 1e7, width = 1e4, numbers = 1e8)

abort_too_large <- function(file, limit) {
  abort(file, " is larger than the limit of ", limit, " for an SMPS file.")
}

check_smps_bytes <- function(bytes, file, limits) {
  if (bytes > limits$bytes) abort_too_large(file, paste(whole_number(limits$bytes / 2^20), "MiB"))
}

# R warns of a damaged archive or a full disk, and goes on.
or_unreadable <- function(code, file) {
  result <- tryCatch(code, warning = identity, error = identity)
  if (!inherits(result, "condition")) {
    return(result)
  }
  abort(file, " cannot be read: ", conditionMessage(result), ".")
}

is_compressed <- function(path) {
  connection <- file(path, "r")
  on.exit(close(connection))
  summary(connection)$class != "file"
}

# Gives the copy `to`, or `file` itself if it needs none.
as_plain_file <- function(file, to, limits = smps_limits) {
  check_smps_bytes(file.size(file), file, limits)
  path <- or_unreadable(normalizePath(file), file)
  source <- or_unreadable(gzfile(path, "rb"), file)
  on.exit(close(source))
  start <- or_unreadable(readBin(source, "raw", 2), file)
  encoding <- c(fffe = "UTF-16LE", feff = "UTF-16BE")[paste(start, collapse = "")]
  if (is.na(encoding) && !or_unreadable(is_compressed(path), file)) {
    return(path)
  }
  copy_as_plain(start, source, encoding, to, file, limits)
  to
}

# Counts as it unpacks, so that a small archive cannot fill the disk.
copy_as_plain <- function(start, source, encoding, to, file, limits) {
  sink <- or_unreadable(file(to, "wb"), file)
  on.exit(close(sink))
  read <- function(bytes) or_unreadable(readBin(source, "raw", bytes), file)
  bytes <- 0
  line_ends <- 0
  chunk <- start
  while (length(chunk) > 0) {
    bytes <- bytes + length(chunk)
    check_smps_bytes(bytes, file, limits)
    if (!is.na(encoding)) {
      if (ends_within_character(chunk, encoding)) chunk <- c(chunk, read(2))
      chunk <- iconv(list(chunk), encoding, "UTF-8", sub = "?", toRaw = TRUE)[[1]]
    }
    line_ends <- line_ends + length(grepRaw("\n", chunk, fixed = TRUE, all = TRUE))
    if (line_ends > limits$lines) abort_too_large(file, counted(limits$lines, "line"))
    or_unreadable(writeBin(chunk, sink), file)
    chunk <- read(2^20)
  }
}

# Some characters of UTF-16 take two units, of which the first has a high byte from d8 to db.
ends_within_character <- function(chunk, encoding) {
  any(as.integer(chunk[length(chunk) - (encoding == "UTF-16BE")]) %in% 0xd8:0xdb)
}
