#' Choose a penalty
#'
#' * `select_ebic()` takes the least extended BIC, as qgraph scores it. With a penalised diagonal it
#'   scores the multiple of X that fits best, so that shrinking less is no gain by itself.
#' * `select_cv()` takes the least held-out loss, `tr(S_test X) - log det X`. Held-out rows are
#'   centred, scaled and ranked against the training rows alone.
#' * `select_stars()` takes the last penalty before the graphs of subsamples disagree by
#'   `instability`, with huge's subsample size and measure.
#'
#' Points that did not converge are passed over, with a warning. Options left at `NULL` take the
#' values of [covpath_defaults()].
#'
#' @param fit A result of [path()] from `data`, or from `cov` with `n_samples`.
#' @param gamma The extra cost of an edge: 0 gives the BIC, and more gives sparser graphs.
#' @param threshold Whether to zero the entries of X below `log(p * (p - 1) / 2) / sqrt(n)` before
#'   scoring. The solution then has the objective and the gap of the thresholded matrix.
#' @param refit Whether to estimate the chosen graph's entries again without a penalty.
#' @param data A matrix or data frame of samples in rows.
#' @param folds A number of random folds, a label for each row, or a list of held-out rows or of
#'   `list(train, test)` pairs.
#' @param rule `"best"`, or `"1se"` for the largest penalty within a standard error of the best.
#' @param n_subsamples The number of subsamples.
#' @param instability The mean of `4 f (1 - f)` over pairs that is too much, for the share `f` of
#'   subsamples with an edge.
#' @param stop_early Whether to solve no penalty beyond the first that is too unstable. The choice
#'   is the same, but the path and the scores end there, and run by falling penalty.
#' @param seed A whole number; by default it is drawn from R's generator. The result does not
#'   depend on the number of workers, and is the same in Python.
#' @param n_jobs The number of background R sessions, -1 for one a core. By default the current
#'   [future::plan()] is used.
#' @param ... Options of [path()].
#' @return An object of class `covpath_selection`, with `solution`, `rho`, `index`, `rhos`,
#'   `scores`, `path`, `criterion` and `at_grid_end`; after resampling also `resamples` (the rows of
#'   each subsample, or the held-out ones), `statuses` and, for cross-validation,
#'   `standard_errors`. It remembers how it was fitted, so it can be the `select` of
#'   [estimate_network()] or an analysis.
#' @examples
#' chosen <- select_ebic(path(data = senate, n_rhos = 20))
#' chosen
#' plot(chosen)
#' select_cv(mtcars, seed = 1, rule = "1se")
#' select_stars(mtcars, seed = 1)
#' @export
select_ebic <- function(fit, gamma = NULL, threshold = FALSE, refit = FALSE) {
  on_path(fit, select = "ebic", gamma = gamma, threshold = threshold, refit = refit)
}

on_path <- function(fit, ...) {
  if (!inherits(fit, "covpath")) input_error("fit must be a result of path()")
  new_selection(run("choose", c(as_record(fit), list(note = fit$note, progress = FALSE, ...))), fit)
}

#' @rdname select_ebic
#' @export
select_cv <- function(data, folds = NULL, rule = NULL, seed = NULL, n_jobs = NULL, ...) {
  rule <- list(select = "cv", folds = folds, rule = rule, seed = seed_of(seed))
  fit_network(data, c(rule, path_options(..., refused = "cov")), n_jobs)
}

#' @rdname select_ebic
#' @export
select_stars <- function(data, n_subsamples = NULL, instability = NULL, seed = NULL,
                         n_jobs = NULL, stop_early = FALSE, ...) {
  if (!isTRUE(stop_early) && !isFALSE(stop_early)) input_error("stop_early must be TRUE or FALSE")
  rule <- list(
    select = "stars", n_subsamples = n_subsamples, instability = instability,
    stop_early = stop_early, seed = seed_of(seed)
  )
  fit_network(data, c(rule, path_options(..., refused = "cov")), n_jobs)
}

# From the core's record, which has a path unless the choice was on an earlier `fit`.
new_selection <- function(found, fit = new_path(found$fit)) {
  index <- as.integer(found$index + 1)
  solution <- new_path(c(found$chosen, fit$input))$solutions[[1]]
  structure(class = "covpath_selection", list(
    solution = solution, rho = fit$rhos[index], index = index, rhos = fit$rhos,
    scores = found$scores, path = fit, criterion = found$criterion,
    at_grid_end = found$at_grid_end, standard_errors = found[["standard_errors"]],
    resamples = found[["resamples"]], statuses = found[["statuses"]], score = found[["score"]],
    recipe = found$recipe
  ))
}

#' @method print covpath_selection
#' @export
print.covpath_selection <- function(x, ...) {
  if (x$criterion == "stepwise") {
    writeLines(sprintf(
      "Selection by stepwise: %d edges without a penalty, from %d at rho = %.6g",
      x$solution$n_edges, x$path$n_edges[x$index], x$rho
    ))
    return(invisible(x))
  }
  writeLines(sprintf(
    "Selection by %s: rho = %.6g (point %d of %d%s), %d edges", x$criterion, x$rho, x$index,
    length(x$rhos), if (x$at_grid_end) ", at the grid's end" else "", x$solution$n_edges
  ))
  invisible(x)
}

#' @export
coef.covpath_selection <- function(object, ...) coef(object$solution, ...)
