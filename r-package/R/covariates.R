# A table of samples, apart from the columns that are to be regressed out of it.

# The table as the core takes it. Its `covariates` is what a recipe keeps: their names, or TRUE.
samples_of <- function(data, covariates, argument = "data") {
  if (is.null(data) || length(covariates) == 0) {
    return(c(lend(data, argument), list(covariates = if (length(covariates) > 0) TRUE)))
  }
  if (!are_names(covariates, data)) {
    rows <- list(rows = labels_of(rownames(data)), covariate_rows = labels_of(rownames(covariates)))
    found <- c(samples_of(data, NULL, argument), rows)
    found[c("covariates", "covariate_values")] <- list(TRUE, covariate_columns(covariates))
    return(found)
  }
  covariates <- unique(as_text(covariates))
  known <- as_text(colnames(data))
  for (name in covariates[vapply(covariates, function(name) sum(known == name) != 1, NA)]) {
    count <- if (name %in% known) "several" else "no"
    input_error("covariates names '", name, "', but ", argument, " has ", count, " such columns")
  }
  places <- match(covariates, known)
  part <- function(k) if (is.data.frame(data)) as.list(data)[k] else data[, k, drop = FALSE]
  rest <- if (is.data.frame(data)) list2DF(part(-places), nrow(data)) else part(-places)
  found <- samples_of(rest, NULL, argument)
  found[c("covariates", "covariate_values")] <- list(covariates, covariate_columns(part(places)))
  found
}

labels_of <- function(labels) if (!is.null(labels)) as_text(labels)

# A label for each row is no list of names.
are_names <- function(covariates, data, n_rows = NROW(data)) {
  is_distinct <- function() !anyDuplicated(covariates) && all(covariates %in% colnames(data))
  is.character(covariates) && is.null(dim(covariates)) &&
    (length(covariates) != n_rows || is_distinct())
}

# Each column of a table or a list, or a single one, as its name and its numbers or labels.
covariate_columns <- function(covariates) {
  if (isS4(covariates)) covariates <- as.matrix(covariates)
  if (is.matrix(covariates)) covariates <- asplit(covariates, 2)
  if (!is.list(covariates) || inherits(covariates, "POSIXlt")) covariates <- list(covariates)
  column <- function(x, name) {
    what <- paste0("covariate '", name, "'")
    is_label <- is.factor(x) || is.character(x)
    values <- if (is_label) replace(as_text(x), is.na(x), "") else values_of(x, what)
    list(name = name, values = as.vector(values))
  }
  unname(Map(column, as.list(covariates), as_text(names(covariates) %||% seq_along(covariates))))
}
