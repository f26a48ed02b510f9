#' Fast, certified graphical lasso paths
#'
#' Start with [estimate_network()], which takes a table and gives a network. For more control, fit a
#' [path()] and choose on it with [select_ebic()] or [select_stepwise()], or use [select_cv()],
#' [select_stars()], [select_fwer()] or [select_size()].
#' [glasso()], [glassopath()], [EBICglasso()] and [ggmModSelect()] replace their namesakes.
#'
#' @section Conditions:
#' Bad input raises an error of class `covpath_input_error`, which is also a
#' `covpath_memory_error` if the problem is too large. Points or resamples that did not converge
#' give one `covpath_convergence_warning`, and a choice at the end of the grid gives a
#' `covpath_grid_warning`. An empty chosen network gives a `covpath_empty_warning`, and input that
#' is usable but doubtful a `covpath_input_warning`.
#'
#' @useDynLib covpath, .registration = TRUE
#' @importClassesFrom Matrix dsCMatrix
#' @importFrom stats coef update
#' @name covpath-package
#' @keywords internal
NULL

#' Votes of the 109th US Senate
#'
#' The 645 roll calls of 2005 and 2006: 1 for yea, -1 for nay and otherwise 0.
#'
#' @format An integer matrix with a row for each roll call, and 102 columns for the senators and
#'   the President.
#' @source A public record, compiled by Jeff Lewis and Keith Poole (Voteview) and taken from
#'   `s109` in Simon Jackman's package pscl.
#' @examples
#' senate[1:3, 1:3]
#' @name senate
#' @docType data
#' @usage senate
NULL

#' A random sparse precision matrix
#'
#' Each pair is standard normal with probability `density`, and a multiple of the identity brings
#' the smallest eigenvalue to about 1.
#'
#' @param p The number of variables.
#' @param density The expected share of nonzero pairs.
#' @param seed A whole number; by default it is drawn from R's generator.
#' @return A dense matrix.
#' @examples
#' random_precision(4, 0.5, seed = 1)
#' @export
random_precision <- function(p, density, seed = NULL) {
  core("random_precision", list(p = p, density = density, seed = seed_of(seed)))$precision
}

#' The default options
#'
#' An option left at `NULL` takes its value from here. The Python package has the same.
#'
#' @return A named list.
#' @examples
#' covpath_defaults()$tol
#' @export
covpath_defaults <- function() {
  core("defaults", list())
}
