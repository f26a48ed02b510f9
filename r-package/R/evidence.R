#' Test each edge
#'
#' Tests whether each pair's partial correlation is zero. From five samples for each variable the
#' test is Student's exact one. With fewer, and with more variables than samples, it comes from a
#' lasso of each variable on the rest. Skewed columns become normal scores, with a warning, unless a
#' `kind` is named. `estimate_network(data, "fdr")` gives the network of the pairs that pass.
#'
#' @param data A matrix or data frame of samples in rows.
#' @param alpha The level at which a pair passes. The intervals have the level `1 - alpha`, each by
#'   itself.
#' @param adjust `"fdr"` (Benjamini and Hochberg) bounds the false discovery rate, and `"holm"` the
#'   family-wise error.
#' @param ... `kind`, `missing`, `covariates`, `n_samples`, `threads` and `progress`, as in
#'   [path()]. `cov` with `n_samples` can stand in for `data`.
#' @return A data frame of `from`, `to`, the partial correlation `weight` with its interval from
#'   `lower` to `upper`, `p_value` and `p_adjusted`. It lists every pair up to 1,000 variables, and
#'   beyond that those that pass.
#' @examples
#' tests <- edge_tests(senate[, 1:10], kind = "nonparanormal")
#' tests[tests$p_adjusted <= 0.05, ]
#' @export
edge_tests <- function(data = NULL, alpha = NULL, adjust = "fdr", ...) {
  taken <- c("cov", "kind", "missing", "covariates", "n_samples", "threads", "progress")
  options <- path_options(..., refused = setdiff(names(formals(path)), taken))
  rule <- list(data = data, select = "fdr", alpha = alpha, adjust = adjust)
  arguments <- prepare(c(options, rule))
  edges <- run("edge_tests", arguments)$edges
  edge_frame(edges, arguments[["names"]], setdiff(names(edges), c("from", "to")))
}
