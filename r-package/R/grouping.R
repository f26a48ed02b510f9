# Several groups as the core takes them: a table or a matrix for each, or one table and labels.

are_several <- function(data) (is.list(data) && !is.data.frame(data)) || length(dim(data)) == 3

group_tables <- function(data, by, covariates, paired = FALSE) {
  if (!is.null(by)) {
    if (are_several(data)) input_error("by divides one table, but data holds several")
    return(divided_table(data, by, covariates))
  }
  if (!are_several(data)) input_error("data must be a list of tables, or one table with by")
  each <- labelled_groups(data, "data")
  titled <- `names<-`(each, paste0("group '", names(each), "'"))
  c(stacked_tables(titled, covariates, paired), list(groups = names(each)))
}

# The tables come by what messages call them. A table of covariates has the rows of all.
stacked_tables <- function(each, covariates, paired) {
  first <- each[[1]]
  is_table <- length(covariates) > 0 && !are_names(covariates, first, sum(vapply(each, NROW, 1)))
  table <- function(x, title) {
    found <- samples_of(x %||% NA, if (!is_table) covariates, title)
    if (isTRUE(paired)) found$rows <- labels_of(rownames(x))
    shared <- if (is.data.frame(first) && is.data.frame(x)) intersect(names(first), found$names)
    for (name in Filter(\(name) !identical(levels(first[[name]]), levels(x[[name]])), shared)) {
      input_error("column '", name, "' must have the same categories in ", names(each)[1], " and ",
                  title)
    }
    found
  }
  tables <- unname(Map(table, each, names(each)))
  list(
    tables = tables, names = tables[[1]][["names"]],
    covariates = if (is_table) TRUE else tables[[1]][["covariates"]],
    covariate_values = if (is_table) covariate_columns(covariates)
  )
}

group_matrices <- function(cov) {
  if (!are_several(cov)) input_error("cov must be a list of matrices, one for each group")
  each <- labelled_groups(cov, "cov")
  read <- function(one) source_of(one %||% NA, NULL)[c("cov", "names")]
  list(groups = names(each), covs = unname(lapply(each, read)))
}

labelled_groups <- function(several, argument) {
  each <- if (is.list(several)) as.list(several) else asplit(several, 3)
  if (length(each) == 0) input_error(argument, " is empty: it has no group")
  labels <- as_text(names(each) %||% seq_along(each))
  if (anyNA(labels)) input_error("a group of ", argument, " has NA for a label")
  stats::setNames(lapply(seq_along(each), function(k) each[[k]]), labels)
}

divided_table <- function(data, by, covariates) {
  if (is.data.frame(by) && length(by) == 1) by <- by[[1]]
  if (!is.null(dim(by)) || (is.list(by) && !inherits(by, "POSIXlt"))) {
    input_error("by must be a column's name, or a label for each row")
  }
  if (is.character(by) && length(by) == 1) {
    place <- place_of(by, data)
    by <- if (is.data.frame(data)) data[[place]] else data[, place]
    rest <- if (is.data.frame(data)) list2DF(as.list(data)[-place], nrow(data))
    data <- rest %||% data[, -place, drop = FALSE]
  }
  c(samples_of(data, covariates), list(by = row_groups(by)))
}

place_of <- function(by, data) {
  place <- which(as_text(colnames(data)) == as_text(by))
  count <- if (length(place) > 1) "several" else "no"
  if (length(place) != 1) input_error("by names '", by, "', but data has ", count, " such columns")
  place
}

# Factors keep their order, and truth values and dates are sorted.
row_groups <- function(by) {
  if (inherits(by, "haven_labelled") && requireNamespace("haven", quietly = TRUE)) {
    by <- haven::as_factor(haven::zap_missing(by))
  }
  if (is.logical(by) || inherits(by, c("Date", "POSIXt"))) by <- factor(by)
  list(values = covariate_columns(by)[[1]]$values, levels = labels_of(levels(by)))
}
