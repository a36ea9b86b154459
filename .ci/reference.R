# Compares the reference of _pkgdown.yml with man/. It knows topics by their aliases, not by
# pkgdown's selectors.
pages <- lapply(stats::setNames(nm = Sys.glob("man/*.Rd")), readLines)
public <- Filter(function(lines) !"\\keyword{internal}" %in% lines, pages)
aliases <- utils::stack(lapply(public, function(lines) {
  gsub("^\\\\alias\\{|\\}$", "", grep("^\\\\alias\\{", lines, value = TRUE))
}))
listed <- unlist(lapply(yaml::read_yaml("_pkgdown.yml")$reference, `[[`, "contents"))
page <- as.character(aliases$ind[match(listed, aliases$values)])

faults <- c(
  sprintf("Add the topic of %s to a group of _pkgdown.yml.", setdiff(names(public), page)),
  sprintf("_pkgdown.yml lists %s, which is not a public topic.", listed[is.na(page)]),
  sprintf("_pkgdown.yml lists %s twice.", page[duplicated(page, incomparables = NA)])
)
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
