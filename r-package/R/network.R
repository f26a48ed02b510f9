#' Estimate a network from a table
#'
#' `estimate_network()` chooses a penalty by a rule that suits the table's shape, and solves only
#' what that rule needs. The result's `criterion` says which ran.
#'
#' * `"auto"` is `"ebic"` if there are more samples than variables, and `"fwer"` if there are not,
#'   or if that finds edges where EBIC finds none.
#' * `"ebic"` gives the network of `qgraph::EBICglasso()`: [select_ebic()] on 100 penalties, with a
#'   free diagonal.
#' * `"stepwise"` gives that of `qgraph::ggmModSelect()`: [select_stepwise()] on that path.
#' * `"fdr"` fits the graph of the pairs that pass [edge_tests()], without a penalty.
#' * `"fwer"`, `"stars"` and `"cv"` are [select_fwer()], [select_stars()] with `stop_early`, and
#'   [select_cv()].
#'
#' @inheritParams select_ebic
#' @param select The rule, or a selection to fit as that was fitted.
#' @param ... Options of the rule, such as `gamma` or `alpha`, and of [path()], such as `kind` and
#'   `missing`. `cov` and `n_samples` can stand in for `data`; the matrix then becomes a correlation
#'   matrix unless `kind = "covariance"`.
#' @inherit select_ebic return
#' @examples
#' chosen <- estimate_network(senate[, 1:30])
#' summary(chosen)
#' plot(chosen$solution)
#' @export
estimate_network <- function(data, select = "auto", seed = NULL, n_jobs = NULL, ...) {
  options <- recipe_options(..., select = select, refused = NULL)
  # Unless it is given, a selection keeps its own.
  options$seed <- if (is.list(select)) seed else seed_of(seed)
  fit_network(if (!missing(data)) data, options, n_jobs)
}

# The options of estimate_network(), where a selection becomes its recipe.
recipe_options <- function(..., select = NULL, refused = "cov") {
  options <- path_options(..., refused = refused, others = core("rules", list())$options)
  if (!inherits(select, "covpath_selection")) return(c(options, list(select = unname(select))))
  recipe <- select[["recipe"]]
  if (is.character(recipe[["covariates"]])) {
    options$covariates <- options[["covariates"]] %||% recipe$covariates
  }
  problem <- select$path$input$problem
  shape <- problem[names(problem) %in% c("weights", "zeros", "pair_weights", "names")]
  c(options, list(select = c(list(recipe = recipe), shape)))
}

fit_network <- function(data, options, n_jobs = NULL) {
  new_selection(run("network", prepare(c(options, list(data = data))), n_jobs))
}

#' Choose a penalty without a grid
#'
#' * `select_fwer()` fits once, at the least penalty that independent variables exceed with
#'   probability `alpha`. So the chance is at most `alpha` that any two unrelated groups of
#'   variables are joined. It promises nothing about single edges within a group. It suits more
#'   variables than samples.
#' * `select_size()` searches for the penalty whose graph is nearest to `n_edges` edges. Its path
#'   has the fits that were tried, and its scores their distances from `n_edges`.
#'
#' @inheritParams select_ebic
#' @param alpha The family-wise error. A larger one gives a denser graph.
#' @param n_permutations For Pearson's correlation of complete data the penalty comes from
#'   Student's t, unless shuffled copies show that heavy tails refute it. With this given, and for
#'   other kinds, missing values and weights, it comes from permuting each column: by default
#'   `5 / alpha - 1` times, or `1 / alpha - 1` beyond 2,000 variables.
#' @param n_edges The number of edges to aim for.
#' @param ... Options of [path()], but for those of the grid.
#' @inherit select_ebic return
#' @examples
#' select_fwer(senate[1:60, apply(senate[1:60, ], 2, sd) > 0])
#' select_size(senate, 150)
#' @export
select_fwer <- function(data, alpha = NULL, n_permutations = NULL, seed = NULL, ...) {
  rule <- list(
    select = "fwer", alpha = alpha, n_permutations = n_permutations, seed = seed_of(seed)
  )
  fit_network(data, c(rule, path_options(..., refused = "cov")))
}

#' @rdname select_fwer
#' @export
select_size <- function(data, n_edges, ...) {
  fit_network(data, c(list(select = "size", n_edges = n_edges), path_options(..., refused = "cov")))
}
