# Arguments that give a number for each asset.

asset_positions <- function(names, arg, assets) {
  unknown <- setdiff(names, assets)
  if (length(unknown) > 0) {
    # read.csv() turns "BRK-B" into "BRK.B".
    bare <- function(text) toupper(gsub("[[:punct:][:space:]]", "", text, useBytes = TRUE))
    like <- assets[match(bare(unknown[1]), bare(assets), 0)]
    abort(
      "`", arg, "` names ", listed(quoted(unknown)), ", but `returns` has no such asset. Its ",
      "assets are ", listed(quoted(assets)), ".",
      if (length(like) > 0) paste0(" Did you mean ", quoted(like), "?")
    )
  }
  shared <- intersect(names, assets[duplicated(assets)])
  if (length(shared) > 0) {
    abort(
      "`", arg, "` names ", quoted(shared[1]), ", but columns ", listed(which(assets == shared[1])),
      " of `returns` share that name. Rename them, or go by position."
    )
  }
  if (anyDuplicated(names)) {
    abort("`", arg, "` names ", quoted(names[duplicated(names)][1]), " more than once.")
  }
  match(names, assets)
}

# A table of names and numbers, a table with one row or one column, a list of single numbers or a
# portfolio, as a named vector.
as_named_vector <- function(x, arg) {
  if (inherits(x, "smdrisk_portfolio")) x <- x$solution
  if (is.matrix(x) && is.character(x)) x <- utils::type.convert(as.data.frame(x), as.is = TRUE)
  if (is.data.frame(x)) {
    is_text <- vapply(x, function(column) is.character(column) | is.factor(column), NA)
    if (any(is_text)) {
      return(numbers_by_name(as.list(x), is_text, arg))
    }
    x <- as.matrix(x)
  }
  if (is.list(x) && all(lengths(x) == 1)) x <- unlist(x)
  if (is.matrix(x) && min(dim(x)) == 1) {
    along <- Find(Negate(is.null), rev(dimnames(x)[dim(x) == length(x)]))
    x <- stats::setNames(as.vector(x), along)
  }
  x
}

usual_headers <- list(
  lower = c("min", "minimum", "min_weight", "lb", "floor"),
  upper = c("max", "maximum", "max_weight", "ub", "cap"),
  current = c("weight", "weights", "estimate"), start = c("weight", "weights", "estimate"),
  costs = "cost", shares = "share", expected_returns = c("expected_return", "forecast")
)

# Of several columns of a kind, the header says which is meant.
numbers_by_name <- function(columns, is_text, arg) {
  is_number <- vapply(columns, is.numeric, NA)
  pick <- function(among, headers, kind) {
    found <- if (sum(among) == 1) which(among) else match(headers, tolower(names(columns)), 0)
    found <- intersect(found, which(among))
    if (length(found) == 0) {
      abort(
        "`", arg, "` must have one column of names and one of plain numbers, but it has ",
        counted(sum(among), "column"), " of ", kind, ". Its columns are ",
        listed(quoted(names(columns))), "."
      )
    }
    columns[[found[1]]]
  }
  values <- pick(is_number, c(arg, usual_headers[[arg]]), "numbers")
  names <- as.character(pick(is_text, c("asset", "ticker", "symbol", "term", "name"), "text"))
  blank <- which(is_blank(names))
  if (length(blank) > 0) abort("Row ", blank[1], " of `", arg, "` names no asset.")
  stats::setNames(values, names)
}

is_in_order <- function(names, assets) {
  identical(names, assets) && anyDuplicated.default(assets) == 0
}

# The usual cases, which need no further check: one number, or the weights of an earlier fit.
is_plain_for <- function(x, assets) {
  is.double(x) && all(is.finite(x)) &&
    if (is.null(attributes(x))) length(x) == 1 else is_in_order(names(x), assets)
}

# One number for each asset. Assets that are not named take the entry without a name, or `default`.
by_asset <- function(x, arg, assets, default = NULL, finite = TRUE) {
  if (is_plain_for(x, assets)) {
    return(rep_len(as.double(x), length(assets)))
  }
  if (!is.numeric(x) || is.matrix(x)) x <- as_named_vector(x, arg)
  named <- nzchar(names(x))
  if (!any(named)) {
    return(check_numbers(x, arg, length(assets), finite = finite))
  }
  values <- check_numbers(x, arg, finite = finite)
  if (sum(!named) > 1) {
    abort("`", arg, "` has names, so only one entry may go without: the value for all the others.")
  }
  spread <- rep(c(values[!named], default, NA)[1], length(assets))
  spread[asset_positions(names(x)[named], arg, assets)] <- values[named]
  if (anyNA(spread)) {
    abort("`", arg, "` has no value for ", listed(quoted(assets[is.na(spread)])), ".")
  }
  spread
}
