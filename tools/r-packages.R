# The R half of tools/provide.
#   needed TASK...              prints the packages that the tasks need, but for R's own
#   missing TASK...             prints those of them that R lacks
#   install LIBRARY PACKAGE...  installs from CRAN; an empty LIBRARY stands for the user's own

declared <- function(field) {
  trimws(strsplit(read.dcf("DESCRIPTION", field), ",")[[1]])
}

name_of <- function(entry) sub("[ (].*", "", entry)

needs_of <- function(task) {
  suggested <- declared("Suggests")
  switch(task,
    run = declared("Imports"),
    test = suggested[!name_of(suggested) %in% c("knitr", "rmarkdown")],
    doc = "roxygen2",
    lint = c("lintr", "knitr"),
    check = c(suggested, "remotes", "xml2", "yaml")
  )
}

is_met <- function(entry) {
  least <- if (grepl(">=", entry)) gsub(".*>= *|\\)", "", entry) else "0.0"
  nzchar(system.file(package = name_of(entry))) && utils::packageVersion(name_of(entry)) >= least
}

list_needs <- function(tasks, leave_out) {
  needs <- unique(as.character(unlist(lapply(tasks, needs_of))))
  writeLines(name_of(needs[!vapply(needs, leave_out, NA)]))
}

comes_with_r <- function(entry) {
  name_of(entry) %in% rownames(utils::installed.packages(.Library, priority = "base"))
}

install_from_cran <- function(library, packages) {
  if (!nzchar(library)) library <- .libPaths()[1]
  if (file.access(library, 2) != 0) {
    library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(library, recursive = TRUE, showWarnings = FALSE)
  }
  repos <- getOption("repos")
  if (length(repos) == 0 || "@CRAN@" %in% repos) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  utils::install.packages(packages, library, Ncpus = 2, quiet = TRUE)
}

args <- commandArgs(trailingOnly = TRUE)
switch(args[1],
  needed = list_needs(args[-1], comes_with_r),
  missing = list_needs(args[-1], is_met),
  install = install_from_cran(args[2], args[-(1:2)])
)
