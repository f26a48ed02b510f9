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
#' @param seed A whole number; by default it is drawn from R's generator. The result does not
#'   depend on the number of workers, and is the same in Python.
#' @param n_jobs The number of background R sessions, -1 for one a core. By default the current
#'   [future::plan()] is used.
#' @param ... Options of [path()].
#' @return An object of class `covpath_selection`, with `solution`, `rho`, `index`, `rhos`,
#'   `scores`, `path`, `criterion` and `at_grid_end`; after resampling also `resamples` (the rows of
#'   each subsample, or the held-out ones), `statuses` and, for cross-validation,
#'   `standard_errors`.
#' @examples
#' chosen <- select_ebic(path(data = senate, n_rhos = 20))
#' chosen
#' plot(chosen)
#' select_cv(mtcars, seed = 1, rule = "1se")
#' select_stars(mtcars, seed = 1)
#' @export
select_ebic <- function(fit, gamma = NULL, threshold = FALSE, refit = FALSE) {
  if (!inherits(fit, "covpath")) input_error("fit must be a result of path()")
  choice <- ebic_choice(fit, list(gamma = gamma, threshold = threshold, refit = refit))
  announce(choice)
  choice$selection
}

#' @rdname select_ebic
#' @export
select_cv <- function(data, folds = NULL, rule = NULL, seed = NULL, n_jobs = NULL, ...) {
  scheme <- list(scheme = "cv", folds = as_folds(folds), rule = rule)
  by_resampling(new_study(data = data, seed = seed, scheme = scheme, ...), n_jobs)
}

#' @rdname select_ebic
#' @export
select_stars <- function(data, n_subsamples = NULL, instability = NULL, seed = NULL,
                         n_jobs = NULL, ...) {
  scheme <- list(
    scheme = "stars", n_subsamples = n_subsamples, instability = instability, rows = TRUE
  )
  by_resampling(new_study(data = data, seed = seed, scheme = scheme, ...), n_jobs)
}

new_selection <- function(criterion, fit, choice, solution = NULL, resamples = NULL) {
  index <- as.integer(choice$index + 1)
  structure(class = "covpath_selection", list(
    solution = solution %||% fit$solutions[[index]], rho = fit$rhos[index], index = index,
    rhos = fit$rhos, scores = choice$scores, path = fit, criterion = criterion,
    at_grid_end = choice$at_grid_end, standard_errors = choice[["standard_errors"]],
    resamples = resamples, statuses = choice[["statuses"]]
  ))
}

# The core's choice with its selection; its warnings are still to be given.
ebic_choice <- function(fit, rule) {
  record <- as_record(fit)
  choice <- core("ebic", c(record, rule))
  record$points <- choice$chosen
  solution <- new_path(choice[["refit"]] %||% record, record)$solutions[[1]]
  choice$warning <- c(choice[["warning"]], choice[["refit"]][["warning"]])
  c(choice, list(selection = new_selection("ebic", fit, choice, solution)))
}

by_resampling <- function(study, n_jobs) {
  study$arguments[["rhos"]] <- study$path$rhos
  choice <- run_study(study, n_jobs, as_points(study$path), merge = TRUE)
  announce(choice)
  new_selection(study$arguments$scheme, study$path, choice, resamples = study$plan$rows)
}

#' @method print covpath_selection
#' @export
print.covpath_selection <- function(x, ...) {
  writeLines(sprintf(
    "Selection by %s: rho = %.6g (point %d of %d%s), %d edges", x$criterion, x$rho, x$index,
    length(x$rhos), if (x$at_grid_end) ", at the grid's end" else "", x$solution$n_edges
  ))
  invisible(x)
}

#' @export
coef.covpath_selection <- function(object, ...) coef(object$solution, ...)
