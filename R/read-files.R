# From a file's bytes to lines of UTF-8, or to the cells of its sheets.

starts_with_bytes <- function(bytes, start) {
  length(bytes) >= length(start) && all(bytes[seq_along(start)] == as.raw(start))
}

first_bytes <- function(path, count) {
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  readBin(connection, "raw", count)
}

is_zip <- function(path) {
  starts_with_bytes(first_bytes(path, 4), c(0x50, 0x4b, 3, 4))
}

# Once a file is unpacked, a zip archive is a workbook.
is_spreadsheet <- function(path) {
  is_zip(path) || starts_with_bytes(first_bytes(path, 4), c(0xd0, 0xcf, 0x11, 0xe0))
}

# Runs `code`, which opens the file, and turns its complaints into ours.
opening <- function(wanted, code) {
  refuse <- function(condition) {
    abort(quoted(wanted$file), " is damaged or cannot be read: ", conditionMessage(condition))
  }
  result <- tryCatch(code, error = identity, warning = identity)
  if (inherits(result, "condition")) refuse(result) else result
}

# The file itself, or what it holds, unpacked into the folder `scratch`. Names are not trusted.
unpacked <- function(path, scratch, wanted) {
  archives <- list(gzip = c(0x1f, 0x8b), bzip2 = c(0x42, 0x5a, 0x68), xz = c(0xfd, 0x37, 0x7a))
  if (any(vapply(archives, starts_with_bytes, NA, bytes = first_bytes(path, 4)))) {
    dir.create(scratch)
    return(opening(wanted, decompressed(path, file.path(scratch, "table"))))
  }
  if (!is_zip(path)) {
    return(path)
  }
  members <- opening(wanted, utils::unzip(path, list = TRUE)$Name)
  if (any(startsWith(members, "xl/"))) {
    return(path)
  }
  members <- members[!grepl("/$|^__MACOSX/", members)]
  if (length(members) != 1) {
    abort(
      quoted(wanted$file), " is an archive of ", listed(quoted(members)), ". Unpack it and read ",
      "one file, or if it is a spreadsheet, save it as .xlsx or .csv."
    )
  }
  opening(wanted, utils::unzip(path, members, exdir = scratch, junkpaths = TRUE))
}

decompressed <- function(path, to) {
  input <- gzfile(path, "rb")
  on.exit(close(input))
  output <- file(to, "wb")
  on.exit(close(output), add = TRUE)
  size <- 0
  while (length(bytes <- readBin(input, "raw", 2^20)) > 0) {
    writeBin(bytes, output)
    size <- size + length(bytes)
  }
  if (is_cut_short(path, size)) stop("it ends too early.")
  to
}

# R reads half a gzip file without a word. A whole one ends with the size of its last part.
is_cut_short <- function(path, size) {
  if (!starts_with_bytes(first_bytes(path, 2), c(0x1f, 0x8b))) {
    return(FALSE)
  }
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, max(file.size(path) - 4, 0))
  sum(as.double(readBin(connection, "raw", 4)) * 256^(0:3)) > size
}

byte_order_marks <- list(
  "UTF-32LE" = c(0xff, 0xfe, 0, 0), "UTF-32BE" = c(0, 0, 0xfe, 0xff), "UTF-16LE" = c(0xff, 0xfe),
  "UTF-16BE" = c(0xfe, 0xff), "UTF-8" = c(0xef, 0xbb, 0xbf)
)

# NULL unless the bytes show it. In UTF-16, every other byte of a table is 0.
evident_encoding <- function(bytes) {
  marked <- Filter(function(mark) starts_with_bytes(bytes, mark), byte_order_marks)
  zeros <- utils::head(bytes, 2000) == 0
  odd <- seq_along(zeros) %% 2 == 1
  wide <- c("UTF-16BE" = mean(zeros[odd]), "UTF-16LE" = mean(zeros[!odd])) > 0.5
  if (length(marked) > 0) names(marked)[1] else if (isTRUE(sum(wide) == 1)) names(which(wide))
}

# The `lines`, and whether their encoding was only `guessed`.
decoded_lines <- function(bytes, wanted) {
  encoding <- wanted$encoding %||% evident_encoding(bytes)
  text <- if (is.null(encoding)) {
    rawToChar(bytes[bytes != 0])
  } else {
    # Byte 1 takes the place of any that the encoding does not have.
    converted <- function() iconv(list(bytes), encoding, "UTF-8", "\001", toRaw = TRUE)[[1]]
    utf8 <- tryCatch(converted(), error = function(unknown) 1)
    if (any(utf8 == 1)) {
      abort(quoted(wanted$file), " cannot be read as ", quoted(encoding), ". Give its `encoding`.")
    }
    rawToChar(utf8[utf8 != 0])
  }
  guessed <- !validUTF8(text)
  if (guessed) text <- iconv(text, "CP1252", "UTF-8", "?")
  text <- gsub("\r\n?", "\n", text, perl = TRUE, useBytes = TRUE)
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  lines <- sub("^(\\xef\\xbb\\xbf)+", "", lines, perl = TRUE, useBytes = TRUE)
  Encoding(lines) <- "UTF-8"
  list(lines = lines, guessed = guessed)
}

read_text <- function(path, wanted) {
  text <- decoded_lines(first_bytes(path, file.size(path)), wanted)
  if (all(is_blank(text$lines))) abort(quoted(wanted$file), " is empty.")
  if (!is.null(wanted$sheet)) abort(quoted(wanted$file), " is text, and has no `sheet`.")
  c(split_lines(text$lines, wanted), list(guessed = text$guessed))
}

# A grid for each sheet that is wanted.
read_sheets <- function(path, wanted) {
  if (!requireNamespace("readxl", quietly = TRUE)) {
    abort("A spreadsheet needs the package readxl: install.packages(\"readxl\").")
  }
  sheets <- opening(wanted, readxl::excel_sheets(path))
  chosen <- wanted$sheet %||% sheets
  if (is.numeric(chosen)) chosen <- sheets[chosen]
  if (!all(chosen %in% sheets)) {
    abort("`sheet` must be one of ", listed(quoted(sheets), "or", 20), ", or its number.")
  }
  read <- if (is_zip(path)) readxl::read_xlsx else readxl::read_xls
  lapply(chosen, function(sheet) {
    columns <- opening(wanted, suppressWarnings(read(path, sheet,
      range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE, col_types = "list",
      .name_repair = "minimal", progress = FALSE
    )))
    cells <- matrix(as.character(unlist(lapply(columns, sheet_text))), nrow(columns))
    list(cells = tidy_cells(cells), lines = seq_len(nrow(cells)), sheet = sheet)
  })
}

# The cells of a column as text that loses nothing. An exponent shows which the decimal mark is.
sheet_text <- function(cells) {
  text <- character(length(cells))
  dated <- vapply(cells, is.object, NA)
  number <- vapply(cells, is.double, NA) & !dated
  other <- !dated & !number & !is.na(cells)
  values <- as.double(unlist(cells[number]))
  text[number] <- sprintf(c("%.17e", "%.0f")[1 + (values == round(values))], values)
  text[dated] <- format_times(round(as.double(unlist(cells[dated]))))
  text[other] <- as.character(unlist(cells[other]))
  text
}
