#' Choose a graph stepwise
#'
#' The search starts from the path's best graph, and adds or removes an edge while that lowers the
#' EBIC of the fit without a penalty, as `qgraph::ggmModSelect()` does. No single edge improves the
#' result, and its weights are not shrunk. It needs more samples than variables.
#'
#' @param fit A result of [path()] from `data`, or from `cov` with `n_samples`. Its forced zeros
#'   hold.
#' @param gamma The extra cost of an edge: 0 gives the BIC, and more gives sparser graphs.
#' @return A [selection][select_ebic()], with its solution's EBIC as `score`. `index` and `rho` tell
#'   where the search began, and `scores` are the EBICs of the path's graphs without a penalty.
#' @examples
#' select_stepwise(path(data = senate[, 1:20]))
#' @export
select_stepwise <- function(fit, gamma = 0) {
  on_path(fit, select = "stepwise", gamma = gamma)
}

# nolint start: object_name_linter. The names are qgraph's.

#' A replacement for qgraph's ggmModSelect()
#'
#' It takes the arguments and returns the fields of its namesake, so that a script changes only its
#' prefix. [select_stepwise()] describes the search.
#'
#' @inheritParams EBICglasso
#' @param start `"glasso"` for the best graph on the path of [EBICglasso()], `"empty"`, `"full"`, or
#'   a matrix whose entries other than 0 are the edges.
#' @param stepwise Whether edges are toggled. If not, the result is the fit of the start.
#' @param considerPerStep Which toggles a step weighs: `"subset"`, those that helped at the step
#'   before and then all once none of those does, or `"all"`.
#' @param verbose Whether to remark on an empty network.
#' @param nCores Accepted, and has no effect.
#' @param checkPD Whether to refuse an indefinite `S` at once, rather than when a graph has no fit.
#' @param criterion `"ebic"`, `"bic"`, `"bic2"`, `"aic.ll"`, `"aic.x"` or `"aic.x2"`, as in qgraph's
#'   `ggmFit()`.
#' @param ... `thr` and `maxit`, as in [glasso()].
#' @return A list of `graph`, the partial correlations with a zero diagonal, and its `criterion`.
#' @examples
#' found <- ggmModSelect(cor(senate[, 1:20]), nrow(senate))
#' found$criterion
#' @export
ggmModSelect <- function(S, n, gamma = 0, start = c("glasso", "empty", "full"), stepwise = TRUE,
                         considerPerStep = c("subset", "all"), verbose = TRUE, nCores = 1,
                         checkPD = TRUE, criterion = "ebic", ...) {
  in_terms(glasso_terms(cov = "S"), {
    passed <- passed_to_glasso(list(...))
    if (!is.null(passed[["zero"]])) {
      input_error("zero is not taken here: give zeros to path(), and that to select_stepwise()")
    }
    s <- as_square(S, "S")
    arguments <- glasso_arguments(s, passed[["thr"]], passed[["maxit"]], FALSE)
    starts <- c("glasso", "empty", "full")
    found <- core("mod_select", c(arguments, list(
      to_correlation = TRUE, n = n, gamma = gamma %||% 0, criterion = criterion,
      start = if (is.character(start)) one_of(start, starts) else as_numbers(start, "start"),
      considerPerStep = one_of(considerPerStep, c("subset", "all")),
      stepwise = as_flag(stepwise, "stepwise"), checkPD = as_flag(checkPD, "checkPD")
    )))
    announce(found["warning"])
  })
  if (as_flag(verbose, "verbose") && !is.null(found[["empty_warning"]])) {
    message("Note: ", found$empty_warning)
  }
  list(graph = dense_network(found$points, colnames(S)), criterion = found$criterion)
}

# nolint end

# As match.arg(), but what matches nothing is left for the core to refuse.
one_of <- function(given, choices) {
  if (identical(given, choices)) return(choices[1])
  matched <- choices[pmatch(given, choices)]
  if (anyNA(matched)) given else matched
}
