# Turning what users pass into plain matrices. Whether the values make sense is the core's call.

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

as_text <- function(x) {
  x <- as.character(x)
  # Outside a UTF-8 locale, unmarked text that is valid UTF-8 is taken as such.
  Encoding(x[!is.na(x) & Encoding(x) == "unknown" & validUTF8(x)]) <- "UTF-8"
  iconv(enc2utf8(x), "UTF-8", "UTF-8", sub = "byte")
}

as_numbers <- function(x, argument) {
  if (is.null(x)) return(NULL)
  if (is.data.frame(x)) {
    usable <- vapply(x, function(column) is.numeric(column) || is.logical(column), TRUE)
    for (k in which(!usable)) {
      input_error(
        "column '", names(x)[k], "' of ", argument, " must hold numbers, not ", class(x[[k]])[1]
      )
    }
  }
  if (is.data.frame(x) || isS4(x)) x <- as.matrix(x)
  if (!is.matrix(x) || !(is.numeric(x) || is.logical(x))) {
    input_error(argument, " must be a matrix or data frame of numbers, not ", typeof(x), " ",
                class(x)[1])
  }
  as_doubles(x)
}

# Setting the mode would copy a matrix that has it already.
as_doubles <- function(x) {
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

# The arguments that carry the matrix or the samples.
source_of <- function(cov, data) {
  found <- list(cov = as_numbers(cov, "cov"), data = as_numbers(data, "data"))
  labels <- colnames(found[["cov"]]) %||% rownames(found[["cov"]]) %||% colnames(found[["data"]])
  c(found, list(names = if (!is.null(labels)) as_text(labels)))
}

# Pairs as the core takes them: a matrix of indices, or a list of pairs.
as_pairs <- function(zeros) {
  if (is.data.frame(zeros)) zeros <- as.matrix(zeros)
  if (is.matrix(zeros) && is.character(zeros)) zeros <- split(zeros, row(zeros))
  if (is.atomic(zeros) && !is.matrix(zeros) && length(zeros) > 0) zeros <- list(zeros)
  if (!is.list(zeros)) return(zeros)
  lapply(unname(zeros), function(pair) if (is.character(pair)) as_text(pair) else unname(pair))
}

# The arguments of path() as the core takes them.
prepare <- function(arguments) {
  found <- source_of(arguments[["cov"]], arguments[["data"]])
  weights <- as_numbers(arguments[["weights"]], "weights")
  both_named <- !is.null(colnames(weights)) && !is.null(found$names)
  if (both_named && !identical(as_text(colnames(weights)), found$names)) {
    input_error("weights has other column names than the input, or another order")
  }
  converted <- c(found, list(weights = weights, zeros = as_pairs(arguments[["zeros"]])))
  arguments[names(converted)] <- converted
  arguments
}

# The options in `...`, each of which must be a named one of path().
path_options <- function(..., refused) {
  given <- list(...)
  labels <- names(given) %||% character(length(given))
  for (label in setdiff(labels, setdiff(names(formals(path)), refused))) {
    input_error(if (nzchar(label)) paste("there is no option", label) else "options need names")
  }
  given
}

seed_of <- function(seed) seed %||% sample.int(.Machine$integer.max, 1)
