#' Fit the networks of several groups together
#'
#' `fit_joint()` minimises the sum over the groups of `a (tr(S X) - log det X)` plus, for each entry
#' off the diagonal, `rho * sum(abs(x)) + rho_joint * P(x)`, where x has that entry in every group.
#' `estimate_joint()` chooses both penalties, along a path for each of several ratios of the two.
#' A joint fit is no test of a difference: that is [compare_networks()].
#'
#' @param data A list of tables, whose columns are matched by name, or one table with `by`.
#' @param rho,rho_joint The penalty on each entry, and the one that ties the groups.
#' @param joint P. `"group"` is the Euclidean norm, which makes the groups share edges. `"fused"`
#'   sums the differences between all groups, and `"chain"` those between consecutive ones, which
#'   makes them share values.
#' @param by A column's name, or a label for each row. Factors and numbers keep their order, and
#'   text comes as it first appears.
#' @param group_weights The weights a: `"equal"` (1), `"size"` (each group's share of the rows), or
#'   numbers, which are matched by name if they have names.
#' @param ... Options of [path()] that make a matrix of a table, such as `kind`, `missing` and
#'   `covariates`, which apply within each group; and `tol`, `max_sweeps`, `time_limit`, `threads`
#'   and `progress`. `estimate_joint()` also takes `group_weights`, `gamma` for EBIC or a number of
#'   `folds`, and `n_rhos`, `rho_min_ratio` and `max_edges` for each path.
#' @param cov A list of matrices in place of `data`, with `n_samples` for each if known.
#'   `estimate_joint()` makes them correlation matrices unless `kind = "covariance"`.
#' @param select `"ebic"`, which counts fused entries once, or `"cv"`.
#' @param seed Draws the folds within each group.
#' @return An object of class `covpath_joint`, with
#'   * `groups`, and `solutions`, a list with one for each
#'   * `joint`, `rho`, `rho_joint`, `group_weights`, `objective`, `gap` and `status`
#'   * `edges`: a data frame of each edge of any group, with its partial correlation under each
#'     group's label, and `sharing`: `"equal"` for the same precision entry in all groups,
#'     `"shared"` for the same sign in all, and otherwise `"differs"`
#'   * if the penalties were chosen, the `criterion`, and the `scores` of all that were tried
#'
#'   `plot()` draws the groups on one layout and scale, with the options of a solution's.
#' @examples
#' years <- estimate_joint(senate[, 2:11], by = rep(c(2005, 2006), c(366, 279)))
#' years
#' head(years$edges)
#' plot(years)
#' @export
fit_joint <- function(data = NULL, rho = NULL, rho_joint = NULL, joint = "group", by = NULL,
                      group_weights = "equal", ..., cov = NULL) {
  own <- list(rho = rho, rho_joint = rho_joint, joint = joint, group_weights = group_weights)
  run_joint("fit_joint", data, cov, by, c(own, joint_options(NULL, list(...))))
}

#' @rdname fit_joint
#' @export
estimate_joint <- function(data = NULL, by = NULL, joint = "group", select = "ebic", ...,
                           cov = NULL, seed = NULL) {
  others <- c("group_weights", "gamma", "folds", "n_rhos", "rho_min_ratio", "max_edges")
  own <- list(joint = joint, select = select, seed = seed_of(seed))
  run_joint("estimate_joint", data, cov, by, c(own, joint_options(others, list(...))))
}

joint_options <- function(others, given) {
  known <- c(
    "kind", "missing", "max_levels", "pseudocount", "covariates", "n_samples", "tol", "max_sweeps",
    "time_limit", "threads", "progress"
  )
  known <- list(refused = setdiff(names(formals(path)), c(known, others)), others = others)
  do.call(path_options, c(given, known), quote = TRUE)
}

run_joint <- function(operation, data, cov, by, options) {
  if (is.null(data) == is.null(cov)) {
    input_error("give exactly one of cov (matrices) and data (samples in rows)")
  }
  if (!is.null(cov) && !(is.null(by) && is.null(options[["covariates"]]))) {
    input_error("by and covariates need data, and not cov")
  }
  for (name in c("group_weights", "n_samples")) {
    if (!is.numeric(options[[name]])) next
    options[[paste0(name, "_for")]] <- labels_of(names(options[[name]]))
    options[[name]] <- as.vector(values_of(options[[name]], name))
  }
  groups <- if (is.null(cov)) group_tables(data, by, options[["covariates"]])
  groups <- groups %||% group_matrices(cov)
  new_joint(run(operation, `[<-`(options, names(groups), groups)))
}

new_joint <- function(found) {
  solutions <- lapply(found$fits, function(fit) new_path(fit)$solutions[[1]])
  fits <- lapply(found$fits, `[`, "points")
  edges <- core("joint_edges", list(groups = found$groups, fits = fits))
  ends <- edge_frame(edges, solutions[[1]]$names, NULL)
  columns <- c(ends, stats::setNames(edges$weights, edges$columns), edges["sharing"])
  shared <- c("groups", "joint", "rho", "rho_joint", "objective", "gap", "status")
  structure(class = "covpath_joint", c(found[shared], list(
    solutions = stats::setNames(solutions, found$groups),
    group_weights = stats::setNames(found$group_weights, found$groups),
    edges = list2DF(columns), criterion = found[["criterion"]],
    scores = if (!is.null(found[["scores"]])) data.frame(found$scores)
  )))
}

#' @export
as.data.frame.covpath_joint <- as.data.frame.covpath_bootstrap

#' @export
plot.covpath_joint <- function(x, ...) {
  side_by_side(x$groups, x$solutions, ...)
  invisible(x)
}

#' @method print covpath_joint
#' @export
print.covpath_joint <- function(x, ...) {
  group <- function(label, one) {
    size <- sprintf("%d samples, ", as.integer(one$input$problem[["n_samples"]]))
    paste0("  ", label, ": ", size, one$n_edges, " edges")
  }
  count <- function(how) sum(x$edges$sharing == how)
  writeLines(c(
    sprintf("Joint fit of %d groups on %d variables, joint = \"%s\"", length(x$groups),
            nrow(x$solutions[[1]]$precision), x$joint),
    paste0(sprintf("  rho = %.6g, rho_joint = %.6g", x$rho, x$rho_joint),
           sprintf(", chosen by %s", as.character(x$criterion))),
    sprintf("  objective = %.10g, gap = %.2g, %s", x$objective, x$gap, x$status),
    unlist(Map(group, x$groups, x$solutions)),
    sprintf("  edges: %d equal in all groups, %d more shared, %d that differ", count("equal"),
            count("shared"), count("differs"))
  ))
  invisible(x)
}
