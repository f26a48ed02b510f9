#' Estimate a network from a table
#'
#' `estimate_network()` chooses a penalty by a rule that suits the table's shape, and solves only
#' what that rule needs. The result's `criterion` says which ran.
#'
#' * `"auto"` is `"ebic"` if there are more samples than variables, and otherwise `"fwer"`.
#' * `"ebic"` gives the network of `qgraph::EBICglasso()`: [select_ebic()] on 100 penalties, with a
#'   free diagonal.
#' * `"stepwise"` gives that of `qgraph::ggmModSelect()`: [select_stepwise()] on that path.
#' * `"fwer"`, `"stars"` and `"cv"` are [select_fwer()], [select_stars()] with `stop_early`, and
#'   [select_cv()].
#'
#' @inheritParams select_ebic
#' @param select The rule.
#' @param ... Options of the rule, such as `gamma` or `alpha`, and of [path()], such as `kind` and
#'   `missing`.
#' @inherit select_ebic return
#' @examples
#' chosen <- estimate_network(senate[, 1:30])
#' summary(chosen)
#' plot(chosen$solution)
#' @export
estimate_network <- function(data, select = "auto", seed = NULL, n_jobs = NULL, ...) {
  stars <- function(..., stop_early = TRUE) {
    select_stars(data = data, seed = seed, n_jobs = n_jobs, stop_early = stop_early, ...)
  }
  others <- function(..., gamma = NULL, threshold = NULL, refit = NULL, alpha = NULL,
                     n_permutations = NULL) {
    rule <- list(
      select = select, seed = seed_of(seed), gamma = gamma, threshold = threshold, refit = refit,
      alpha = alpha, n_permutations = n_permutations
    )
    fit_network(data, rule, path_options(..., refused = "cov"))
  }
  select <- unname(as_option(select, "select"))
  if (identical(select, "cv")) return(select_cv(data = data, seed = seed, n_jobs = n_jobs, ...))
  if (identical(select, "stars")) stars(...) else others(...)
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
#'   Student's t, which assumes light tails. With this given, and for other kinds, missing values
#'   and weights, it comes from permuting each column: by default `5 / alpha - 1` times, or
#'   `1 / alpha - 1` beyond 2,000 variables.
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
  fit_network(data, rule, path_options(..., refused = "cov"))
}

#' @rdname select_fwer
#' @export
select_size <- function(data, n_edges, ...) {
  fit_network(data, list(by_size = TRUE, n_edges = n_edges), path_options(..., refused = "cov"))
}

fit_network <- function(data, rule, options) {
  arguments <- c(prepare(c(options, list(data = data))), rule)
  # Each of a stepwise search's many fits would start the bar anew.
  is_stepwise <- identical(rule[["select"]], "stepwise")
  progress <- if (is_stepwise) FALSE else options[["progress"]] %||% "auto"
  choice <- core("network", arguments, progress)
  choice$doubt <- choice$fit[["doubt"]]
  choice$warning <- c(choice$fit[["warning"]], choice[["warning"]])
  choice <- with_selection(choice, choice$criterion, new_path(choice$fit, options))
  announce(choice)
  choice$selection
}
