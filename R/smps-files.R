# Finding the three files of an SMPS instance.

# In order of preference: beside a .cor, an .mps is often the extensive form.
smps_extensions <- list(
  core = c("cor", "core", "mps"), time = c("tim", "time"), stoch = c("sto", "stoch")
)

# The `kind` is NA for other files, whose `stem` is then their whole name.
split_smps_names <- function(paths) {
  extensions <- unlist(smps_extensions)
  pattern <- paste0("\\.(", paste(extensions, collapse = "|"), ")(\\.(gz|bz2|xz))?$")
  at <- regexpr(pattern, paths, ignore.case = TRUE)
  ending <- ifelse(at > 0, tolower(substring(paths, at + 1)), NA)
  rank <- match(sub("\\..*", "", ending), extensions)
  data.frame(
    path = paths, stem = basename(sub(pattern, "", paths, ignore.case = TRUE)),
    rank = rank, kind = rep(names(smps_extensions), lengths(smps_extensions))[rank],
    borrowed = logical(length(paths))
  )
}

is_file <- function(path) {
  file.exists(path) & !dir.exists(path)
}

smps_files_in <- function(folder) {
  names <- list.files(folder)
  found <- split_smps_names(file.path(folder, names[validEnc(names)]))
  found <- found[!is.na(found$kind) & is_file(found$path), ]
  found[order(found$rank, nchar(found$path)), ]
}

find_smps_files <- function(path) {
  check_given(path, "path")
  is_path <- function(x) !is.na(x) & nzchar(x) & validEnc(x) & nchar(x, "bytes") < 4096
  if (!is.character(path) || !length(path) %in% c(1, 3) || !all(is_path(path))) {
    abort_argument("path", "a stem, one SMPS file, or all three", path)
  }
  if (length(path) == 3) {
    return(in_smps_order(unname(path)))
  }
  if (grepl("\\.smps$", path, ignore.case = TRUE) && is_file(path)) {
    return(in_smps_order(files_listed_in(path)))
  }
  find_companions(split_given_name(unname(path)))
}

# Some collections put the version after the extension: cargo.sto.16 stands for cargo-16.sto.
split_given_name <- function(path) {
  given <- split_smps_names(path)
  stem <- sub("\\.(sto|stoch)\\.", "-", given$stem, ignore.case = TRUE)
  if (is.na(given$kind) && stem != given$stem && is_file(path)) {
    given[c("stem", "kind")] <- list(stem, "stoch")
  }
  given
}

require_files <- function(paths) {
  absent <- paths[!is_file(paths)]
  if (length(absent) > 0) abort("There is no file ", quoted(absent[1]), ".")
}

in_smps_order <- function(paths) {
  require_files(paths)
  kinds <- names(smps_extensions)
  given <- split_smps_names(paths)$kind
  stats::setNames(if (setequal(given, kinds)) paths[match(kinds, given)] else paths, kinds)
}

files_listed_in <- function(file) {
  copy <- tempfile()
  on.exit(unlink(copy))
  lines <- readLines(as_plain_file(file, copy), 1000, warn = FALSE, skipNul = TRUE)
  lines <- ifelse(validUTF8(lines), lines, iconv(lines, "latin1", "UTF-8", sub = "?"))
  lines <- as.character(lines)
  Encoding(lines) <- "UTF-8"
  names <- grep("^[^*#]", trimws(lines, whitespace = "[\\h\\v\ufeff\u200b]"), value = TRUE)
  if (length(names) != 3 || any(nchar(names, "bytes") > 1000)) {
    abort(file, " must name the core, time and stoch files, one on each line.")
  }
  file.path(dirname(file), names)
}

# The candidates for each kind of file, the best first.
find_candidates <- function(given) {
  nearby <- smps_files_in(dirname(given$path))
  nearby <- nearby[order(nearby$stem != given$stem), ]
  found <- nearby[tolower(nearby$stem) == tolower(given$stem), ]
  if (dir.exists(given$path) && nrow(found) == 0) {
    return(only_instance_in(given$path))
  }
  if (!is.na(given$kind)) {
    require_files(given$path)
    found <- rbind(given, found)
  }
  rbind(found, if ("stoch" %in% found$kind) shared_files(given$stem, nearby))
}

only_instance_in <- function(folder) {
  found <- smps_files_in(folder)
  for (rivals in split(found, found$kind)) {
    if (length(unique(tolower(rivals$stem))) > 1) {
      abort(
        "The folder ", quoted(folder), " holds several instances: ",
        listed(quoted(basename(rivals$path))), ". Give the three files of one."
      )
    }
  }
  found
}

# In a collection, cargo.cor and cargo.tim often serve both cargo-16.sto and cargo-32.sto.
shared_files <- function(stem, nearby) {
  in_words <- function(text) gsub("[-_.]", " ", tolower(paste0(text, " ", recycle0 = TRUE)))
  nearby <- nearby[nearby$kind != "stoch" & startsWith(in_words(stem), in_words(nearby$stem)), ]
  nearby$borrowed <- rep(TRUE, nrow(nearby))
  nearby[order(-nchar(nearby$stem)), ]
}

find_companions <- function(given) {
  found <- find_candidates(given)
  kinds <- names(smps_extensions)
  absent <- setdiff(kinds, found$kind)[1]
  if (!is.na(absent)) {
    abort(
      "There is no ", absent, " file (", listed(paste0(".", smps_extensions[[absent]]), "or"),
      ") for ", quoted(given$path), ". If the three files have different stems, give all three."
    )
  }
  found <- found[match(kinds, found$kind), ]
  if (any(found$borrowed)) {
    inform(
      "Reading ", basename(found$path[3]), " with ", listed(basename(found$path[1:2])),
      ". To choose others, give all three files."
    )
  }
  stats::setNames(found$path, kinds)
}
