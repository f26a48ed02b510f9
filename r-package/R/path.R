#' Solve the graphical lasso along a path of penalties
#'
#' At each penalty `rho` it minimises `-log det X + tr(SX) + rho * sum(weights * abs(X))`, and
#' proves the answer with a duality gap. `covpath()` is the same function, for when igraph or fs
#' masks `path()`. Options left at `NULL` take the values of [covpath_defaults()].
#'
#' @param cov The matrix S. It may be singular or indefinite. Give this or `data`.
#' @param rhos Penalties. All are solved, and come back in this order. By default the grid is
#'   log-spaced, from the smallest penalty that leaves no edge.
#' @param data A matrix or data frame of samples in rows. Column names reach every output.
#'   Ordered factors count as their codes, and declared missing codes as `NA`. Unordered factors,
#'   text, dates, durations and lists are refused.
#' @param kind The matrix to estimate from `data`: `"correlation"`, `"covariance"` (divisor n),
#'   `"spearman"`, `"kendall"`, `"nonparanormal"`, `"polychoric"` (for ordinal and mixed columns,
#'   like `qgraph::cor_auto()`) or `"clr"` (centred log-ratios of counts + `pseudocount`).
#' @param missing What to do about `NA` in `data`: `"error"`, `"complete"` or `"pairwise"`.
#' @param n_samples The sample size, which [select_ebic()] needs. By default it is from `data`.
#' @param n_rhos,rho_min_ratio The length of the automatic grid, and its last penalty over its
#'   first.
#' @param max_edges The automatic grid ends after the first point with more edges; 50 p by default.
#' @param penalize_diagonal Whether the diagonal of X is penalised too.
#' @param weights A symmetric, non-negative matrix of multipliers of `rho`.
#' @param zeros Pairs of indices or names whose entry is forced to zero: a two-column matrix or a
#'   list.
#' @param method `"auto"`, `"active_set"` or the paper's `"barrier"`.
#' @param predictor `"auto"`, `"cg"` or `"scaling"`: how each point starts from the last.
#' @param row_fraction Below 1, each sweep of the barrier begins with this share of the most
#'   promising rows.
#' @param tol A point has converged when its duality gap is at most `tol * p`.
#' @param max_sweeps The most sweeps for one component at one penalty.
#' @param time_limit Seconds for the whole call. Points not solved by then have the status
#'   `"time_limit"`.
#' @param threads The most threads to use; by default `OMP_NUM_THREADS`, or else one a core.
#' @param progress `TRUE`, `FALSE`, or `"auto"` for a bar on long fits in an interactive session.
#' @param max_levels For `kind = "polychoric"`, the most values that an ordinal column has.
#' @param pseudocount For `kind = "clr"`. `"auto"` is half the table's least positive value, which
#'   suits proportions and percentages.
#' @param covariates Names of columns of `data`, or a table with the same rows. They are regressed
#'   out after the kind's transform, and are no nodes. Text and factors become indicators.
#' @param penalty,shape `"adaptive"`, `"scad"`, `"mcp"` and `"atan"` shrink strong edges less than
#'   the `"lasso"`, by a series of weighted fits from it. `shape` is their second parameter. The gap
#'   is then that of the last weighted fit.
#' @param pair_weights A table of `from`, `to` and `weight`: multipliers of `rho` for some pairs, by
#'   name or position. Unlike `weights` it needs no p x p matrix.
#' @return An object of class `covpath`, with the vectors `rhos`, `gaps`, `objectives` and
#'   `n_edges`; `note`, which says why an automatic grid ended early; and `solutions`, a list of
#'   results as [fit_precision()] gives them. It is plain data, for [saveRDS()] to store.
#' @seealso [covpath-methods], [plot.covpath()], [update.covpath()]
#' @examples
#' fit <- path(data = senate, n_rhos = 10)
#' fit
#' fit$solutions[[5]]$precision[1:3, 1:3]
#' @export
path <- function(cov = NULL, rhos = NULL, data = NULL, kind = NULL, missing = NULL,
                 n_samples = NULL, n_rhos = NULL, rho_min_ratio = NULL, max_edges = NULL,
                 penalize_diagonal = NULL, weights = NULL, zeros = NULL, method = NULL,
                 predictor = NULL, row_fraction = NULL, tol = NULL, max_sweeps = NULL,
                 time_limit = NULL, threads = NULL, progress = "auto", max_levels = NULL,
                 pseudocount = NULL, covariates = NULL, penalty = NULL, shape = NULL,
                 pair_weights = NULL) {
  arguments <- as.list(environment())
  new_path(run("path", prepare(arguments)))
}

#' @rdname path
#' @export
covpath <- path

#' Solve the graphical lasso at one penalty
#'
#' It is an error if no solution exists at this penalty.
#'
#' @inheritParams path
#' @param rho The penalty.
#' @param ... Options of [path()], `data` among them, but for those of the grid.
#' @return An object of class `covpath_solution`, with
#'   * `precision`: a symmetric sparse `Matrix` with dimnames; `NULL` at an infeasible point
#'   * `partial_correlation` (sparse) and `covariance` (dense), computed when asked for
#'   * `objective` and `gap`: the objective, and how far above the optimum it can be
#'   * `status`: `"converged"`, `"max_sweeps"`, `"time_limit"`, `"stalled"` or `"infeasible"`
#'   * `rho`, `names`, `n_edges`, `method`, `sweeps` and `cg_iterations`
#' @examples
#' solution <- fit_precision(cor(mtcars), 0.3)
#' solution
#' head(as.data.frame(solution))
#' @export
fit_precision <- function(cov = NULL, rho = NULL, ...) {
  options <- path_options(..., refused = c("rhos", "n_rhos", "rho_min_ratio", "max_edges"))
  arguments <- c(list(cov = cov, rho = rho, single = TRUE), options)
  new_path(run("path", prepare(arguments)))$solutions[[1]]
}

#' Update a fit for a new matrix
#'
#' Each solution is continued from the old matrix to the new, keeps its penalty and options, and
#' is certified as a fresh fit would be.
#'
#' @inheritParams path
#' @param object A result of [path()] or [fit_precision()].
#' @param cov,data The new matrix, or the new samples.
#' @param steps The number of continuation steps.
#' @param ... Unused.
#' @param covariates For a fit whose own came as a table.
#' @return An object of the same class.
#' @examples
#' before <- fit_precision(data = senate[1:600, ], rho = 0.3)
#' update(before, data = senate[2:601, ])
#' @method update covpath
#' @export
update.covpath <- function(object, cov = NULL, steps = NULL, data = NULL, n_samples = NULL,
                           progress = "auto", ..., covariates = NULL) {
  if (...length() > 0) input_error("update() keeps the options of the fit, and takes no others")
  fit <- as_record(object)
  single <- inherits(object, "covpath_solution")
  extras <- list(steps = steps, n_samples = n_samples, single = single, progress = progress)
  before <- fit$origin[["covariates"]]
  if (is.character(before) && !is.null(data)) covariates <- covariates %||% before
  updated <- new_path(run("update", c(fit, source_of(cov, data, covariates), extras)))
  if (single) updated$solutions[[1]] else updated
}

#' @rdname update.covpath
#' @method update covpath_solution
#' @export
update.covpath_solution <- update.covpath
