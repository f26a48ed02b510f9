# Turning what users pass into the core's arguments. Whether the values make sense is its call.

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

as_text <- function(x) {
  x <- as.character(x)
  # Outside a UTF-8 locale, unmarked text that is valid UTF-8 is taken as such.
  Encoding(x[!is.na(x) & Encoding(x) == "unknown" & validUTF8(x)]) <- "UTF-8"
  iconv(enc2utf8(x), "UTF-8", "UTF-8", sub = "byte")
}

# The arguments that carry the matrix or the samples.
source_of <- function(cov, data, covariates = NULL) {
  found <- c(list(cov = as_numbers(cov, "cov")), samples_of(data, covariates))
  labels <- colnames(found[["cov"]]) %||% rownames(found[["cov"]]) %||% found[["names"]]
  `[<-`(found, "names", list(labels_of(labels)))
}

plain_pairs <- function(x) {
  x <- as_option(x, "zeros")
  if (is.list(x) && is.matrix(x)) x <- split(x, row(x))
  if (is.list(x)) return(lapply(unname(as.list(x)), plain_pairs))
  if (is.character(x)) x[] <- as_text(x)
  unname(x)
}

# Pairs as the core takes them: a matrix of indices, or a list of pairs.
as_pairs <- function(zeros) {
  if (is.data.frame(zeros)) {
    columns <- plain_pairs(zeros)
    if (all(vapply(columns, is.numeric, NA))) return(do.call(cbind, columns))
    return(do.call(Map, c(list, columns, USE.NAMES = FALSE)))
  }
  zeros <- plain_pairs(zeros)
  if (is.matrix(zeros) && is.character(zeros)) return(unname(split(zeros, row(zeros))))
  if (is.atomic(zeros) && !is.matrix(zeros) && length(zeros) > 0) list(zeros) else zeros
}

# By the columns' names if it has these, and otherwise from its three columns in order.
as_weighted_pairs <- function(table) {
  if (is.null(table)) return(NULL)
  columns <- if (is.matrix(table)) lapply(asplit(table, 2), as.vector) else as.list(table)
  wanted <- c("from", "to", "weight")
  if (all(wanted %in% names(columns))) columns <- columns[wanted]
  if (length(columns) != 3 || "weight" %in% names(columns)[1:2]) {
    input_error("pair_weights must be a table of from, to and weight")
  }
  ends <- lapply(columns[1:2], function(end) {
    if (is.character(end) || is.factor(end)) as_text(end) else values_of(end, "pair_weights")
  })
  list(from = ends[[1]], to = ends[[2]], weight = values_of(columns[[3]], "pair_weights' weight"))
}

# Folds as the core takes them: a count, a label for each row, or a list of rows or of pairs.
as_folds <- function(folds) {
  as_rows <- function(rows) {
    if (is.list(rows)) return(lapply(unname(rows), as_rows))
    if (is.factor(rows)) input_error("a list of folds must hold row numbers, not a factor")
    rows <- as_option(rows, "folds")
    as.vector(if (is.logical(rows)) which(rows) else rows)
  }
  if (is.data.frame(folds) && length(folds) == 1) folds <- folds[[1]]
  if (is.list(folds) && !inherits(folds, "POSIXlt")) return(as_rows(folds))
  if (inherits(folds, "integer64")) require_package("bit64", "folds")
  if (length(folds) > 1) as_text(paste(folds)) else folds
}

# The arguments of path() as the core takes them, around any table that was `found` already.
prepare <- function(arguments, found = NULL) {
  found <- found %||% source_of(arguments[["cov"]], arguments[["data"]], arguments[["covariates"]])
  weights <- as_numbers(arguments[["weights"]], "weights")
  both_named <- !is.null(colnames(weights)) && !is.null(found$names)
  if (both_named && !identical(as_text(colnames(weights)), found$names)) {
    input_error("weights has other column names than the input, or another order")
  }
  converted <- c(found, list(
    weights = weights, zeros = as_pairs(arguments[["zeros"]]),
    folds = as_folds(arguments[["folds"]]),
    pair_weights = as_weighted_pairs(arguments[["pair_weights"]])
  ))
  arguments[names(converted)] <- converted
  arguments
}

# The options in `...`, each of which must be a named one of path(), or among the `others`.
path_options <- function(..., refused, others = NULL) {
  given <- list(...)
  labels <- names(given) %||% character(length(given))
  for (label in setdiff(labels, setdiff(c(names(formals(path)), others), refused))) {
    input_error(if (nzchar(label)) paste("there is no option", label) else "options need names")
  }
  given
}

seed_of <- function(seed) seed %||% sample.int(.Machine$integer.max, 1)
