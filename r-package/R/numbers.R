# The one conversion of users' values to numbers. A class can give stored values another meaning,
# as integer64 and dates do, so it is asked: by its own is.numeric(), as.double() and is.na().

# These are named because their package, and with it their is.numeric(), may not be loaded.
time_classes <- c("Date", "POSIXt", "difftime", "ITime", "times", "yearmon", "yearqtr", "nanotime")

holds_numbers <- function(x) {
  if (is.factor(x)) return(is.ordered(x))
  is_stored_so <- typeof(x) %in% c("double", "integer", "logical") && !inherits(x, time_classes)
  is_stored_so && (is.numeric(x) || is.logical(x))
}

# Plain doubles in the shape of `x`. `what` names it in the refusal.
values_of <- function(x, what) {
  if (!holds_numbers(x)) {
    kind <- c(setdiff(oldClass(x), "AsIs"), typeof(x))[1]
    advice <- if (is.factor(x)) ": if its levels have an order, make it an ordered factor"
    input_error(what, " must hold numbers, not ", kind, advice)
  }
  if (!is.object(x)) return(as_doubles(x))
  # Values read from a file can arrive before the package that has their methods.
  if (inherits(x, "integer64")) require_package("bit64", what)
  is_labelled <- inherits(x, "haven_labelled")
  values <- if (is_labelled) labelled_values(x) else replace(as.double(x), as.vector(is.na(x)), NA)
  if (length(dim(x)) > 1) array(values, dim(x), dimnames(x)) else values
}

# Setting the mode would copy a matrix that has it already.
as_doubles <- function(x) {
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

# SPSS declares codes, and a range of them, as missing.
labelled_values <- function(x) {
  values <- as.double(unclass(x))
  range <- attr(x, "na_range") %||% c(Inf, -Inf)
  values[values %in% attr(x, "na_values") | (values >= range[1] & values <= range[2])] <- NA
  values
}

# A matrix of doubles with the column names, from any kind of table.
as_numbers <- function(x, argument) {
  if (is.null(x)) return(NULL)
  if (isS4(x) && length(dim(x)) == 2) x <- as.matrix(x)
  if (is.data.frame(x)) return(frame_values(x, argument))
  if (!is.matrix(x)) {
    input_error(argument, " must be a matrix or data frame of numbers, not ", typeof(x), " ",
                class(x)[1])
  }
  values_of(x, argument)
}

# A table as the core reads it in place: of integers or doubles, and sparse if it is.
lend <- function(x, argument) {
  if (is.null(x)) return(list(names = NULL))
  if (isS4(x) && methods::is(x, "sparseMatrix")) {
    for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, class)
    lent <- list(values = x@x, indices = x@i, starts = x@p, by_rows = FALSE, shape = dim(x))
  } else {
    if (is.object(x) || !is.matrix(x) || !holds_numbers(x)) x <- as_numbers(x, argument)
    lent <- list(values = x)
  }
  list(data = NULL, lent = lent, names = labels_of(colnames(x)))
}

# A column that is itself a table gives a variable for each of its columns, as in as.matrix().
frame_values <- function(x, argument) {
  convert <- function(column, name) {
    what <- paste0("column '", name, "' of ", argument)
    if (length(dim(column)) < 2) {
      return(matrix(values_of(column, what), dimnames = list(NULL, name)))
    }
    values <- as_numbers(column, what)
    parts <- colnames(values) %||% seq_len(ncol(values))
    `colnames<-`(values, if (length(parts) == 1) name else sprintf("%s.%s", name, parts))
  }
  columns <- Map(convert, unname(as.list(x)), names(x) %||% seq_along(x))
  if (length(columns) == 0) return(matrix(0, nrow(x), 0))
  values <- do.call(cbind, columns)
  if (is.null(names(x))) unname(values) else values
}

# An option without its class. A factor stands for its labels, never for its codes.
as_option <- function(x, argument) {
  if (!is.object(x) || is.list(x)) return(x)
  if (is.factor(x) || is.character(x)) return(structure(as_text(x), dim = dim(x)))
  if (is.logical(x)) return(unclass(x))
  if (inherits(x, "units")) input_error(argument, " must be a plain number, without units")
  if (isS4(x) && length(dim(x)) == 2) as_numbers(x, argument) else values_of(x, argument)
}
