# What has been released. Lines may be added here, but none may be changed or removed.

released <- c(
  path = "cov = NULL, rhos = NULL, data = NULL, kind = NULL, missing = NULL, n_samples = NULL,
    n_rhos = NULL, rho_min_ratio = NULL, max_edges = NULL, penalize_diagonal = NULL,
    weights = NULL, zeros = NULL, method = NULL, predictor = NULL, row_fraction = NULL, tol = NULL,
    max_sweeps = NULL, time_limit = NULL, threads = NULL, progress = 'auto'",
  fit_precision = "cov = NULL, rho = NULL, ...",
  select_ebic = "fit, gamma = NULL, threshold = FALSE, refit = FALSE",
  select_cv = "data, folds = NULL, rule = NULL, seed = NULL, n_jobs = NULL, ...",
  select_stars = "data, n_subsamples = NULL, instability = NULL, seed = NULL, n_jobs = NULL,
    stop_early = FALSE, ...",
  estimate_network = "data, select = 'auto', seed = NULL, n_jobs = NULL, ...",
  select_fwer = "data, alpha = NULL, n_permutations = NULL, seed = NULL, ...",
  select_size = "data, n_edges, ...",
  select_stepwise = "fit, gamma = 0", node_centrality = "solution, indices = NULL",
  centrality_stability = "data, n_resamples = NULL, seed = NULL, n_jobs = NULL, ...",
  compare_networks = "a, b, n_permutations = NULL, paired = FALSE, seed = NULL, n_jobs = NULL, ...",
  ggmModSelect = "S, n, gamma = 0, start = c('glasso', 'empty', 'full'), stepwise = TRUE,
    considerPerStep = c('subset', 'all'), verbose = TRUE, nCores = 1, checkPD = TRUE,
    criterion = 'ebic', ...",
  bootstrap_edges = "data, n_resamples = NULL, seed = NULL, n_jobs = NULL, gamma = NULL,
    threshold = FALSE, confidence = NULL, ...",
  glasso = "s, rho, nobs = NULL, zero = NULL, thr = 1e-4, maxit = 1e4, approx = FALSE,
    penalize.diagonal = TRUE, start = c('cold', 'warm'), w.init = NULL, wi.init = NULL,
    trace = FALSE",
  glassopath = "s, rholist = NULL, thr = 1e-4, maxit = 1e4, approx = FALSE,
    penalize.diagonal = TRUE, w.init = NULL, wi.init = NULL, trace = 1",
  EBICglasso = "S, n, gamma = 0.5, penalize.diagonal = FALSE, nlambda = 100,
    lambda.min.ratio = 0.01, returnAllResults = FALSE, checkPD = TRUE, penalizeMatrix,
    countDiagonal = FALSE, refit = FALSE, threshold = FALSE, verbose = TRUE, ...",
  random_precision = "p, density, seed = NULL", covpath_defaults = "", to_igraph = "solution"
)
released["covpath"] <- released["path"]
released["fit_joint"] <- "data = NULL, rho = NULL, rho_joint = NULL, joint = 'group', by = NULL,
  group_weights = 'equal', ..."
released["estimate_joint"] <- "data = NULL, by = NULL, joint = 'group', select = 'ebic', ..."

types <- "type = c('precision', 'partial_correlation', 'covariance'), ..."
updating <- "object, cov = NULL, steps = NULL, data = NULL, n_samples = NULL, progress = 'auto',
  ..."
tabling <- "x, row.names = NULL, optional = FALSE, ..."
released_methods <- list(
  `$` = c(covpath = "x, name", covpath_solution = "x, name"),
  `[[` = c(covpath = "x, i, ...", covpath_solution = "x, i, ..."),
  as.data.frame = c(covpath = tabling, covpath_solution = tabling, covpath_bootstrap = tabling),
  coef = c(
    covpath = paste("object, rho = NULL,", types), covpath_solution = paste("object,", types),
    covpath_selection = "object, ..."
  ),
  plot = c(
    covpath = "x, kind = c('partial_correlation', 'edges'), ...", covpath_selection = "x, ...",
    covpath_solution = "x, kind = c('auto', 'network', 'heatmap'), ...",
    covpath_bootstrap = "x, max_edges = 40, ..."
  ),
  print = c(
    covpath = "x, ...", covpath_solution = "x, ...", covpath_selection = "x, ...",
    covpath_bootstrap = "x, ...", summary.covpath = "x, ..."
  ),
  summary = c(covpath = "object, ..."),
  update = c(covpath = updating, covpath_solution = updating)
)
analysis_methods <- list(
  as.data.frame = c(covpath_stability = tabling, covpath_comparison = tabling),
  plot = c(
    covpath_centrality = "x, max_nodes = 50, ...", covpath_stability = "x, ...",
    covpath_comparison = "x, labels = c('a', 'b'), ..."
  ),
  print = c(covpath_stability = "x, ...", covpath_comparison = "x, ...")
)
for (generic in names(analysis_methods)) {
  released_methods[[generic]] <- c(released_methods[[generic]], analysis_methods[[generic]])
}

# New arguments need defaults, and must follow the old ones. A list of choices may grow at its end.
keeps <- function(now, signature) {
  before <- as.list(formals(eval(str2lang(paste0("function(", signature, ") NULL")))))
  now <- as.list(formals(now))
  shown <- function(arguments) vapply(arguments, deparse1, "")
  start <- function(arguments) sub("^(c\\(.*)\\)$", "\\1", shown(arguments))
  named <- setdiff(names(before), "...")
  added <- setdiff(names(now), c(names(before), "..."))
  if (!all(names(before) %in% names(now))) return(FALSE)
  kept <- shown(now[names(before)])
  has_grown <- start(before) != shown(before) & startsWith(kept, start(before))
  is_same <- kept == shown(before) | has_grown
  all(is_same, names(now)[seq_along(named)] == named, nzchar(shown(now[added])))
}

test_that("the check allows additions and nothing else", {
  expect_true(keeps(function(a, b = 1, c = 2, ..., d = 3) NULL, "a, b = 1, ..."))
  broken <- list(
    function(a, b = 2, ...) NULL, function(b = 1, a, ...) NULL, function(a, ...) NULL,
    function(a, b = 1) NULL, function(a, ..., b = 1) NULL, function(a, b = 1, c, ...) NULL
  )
  for (now in broken) expect_false(keeps(now, "a, b = 1, ..."))
})

test_that("every released function and method keeps its arguments and defaults", {
  for (name in names(released)) {
    expect_true(keeps(getExportedValue("covpath", name), released[[name]]), label = name)
  }
  for (generic in names(released_methods)) {
    for (class in names(released_methods[[generic]])) {
      method <- utils::getS3method(generic, class, envir = globalenv())
      signature <- released_methods[[generic]][[class]]
      expect_true(keeps(method, signature), label = paste(generic, class))
    }
  }
  defaults <- list(
    method = "auto", predictor = "auto", row_fraction = 1, tol = 1e-8, max_sweeps = 1e4,
    time_limit = NULL, threads = NULL, kind = "correlation", missing = "error", n_rhos = 50,
    rho_min_ratio = 0.01, penalize_diagonal = TRUE, steps = 1, gamma = 0.5, folds = 5,
    rule = "best", n_subsamples = 20, instability = 0.1, n_resamples = 1000, confidence = 0.95
  )
  expect_identical(covpath_defaults()[names(defaults)], defaults)
})

# Release 0.1.0 wrote these fixtures, by the calls in `fresh`. They must never be written again.
votes <- senate[1:300, 2:7]
fresh <- quietly(list(
  path = path(data = votes, n_rhos = 6),
  solution = fit_precision(data = votes, rho = 0.2, penalize_diagonal = FALSE),
  selection = select_cv(votes, folds = 3, seed = 1, n_rhos = 6),
  bootstrap = bootstrap_edges(votes, 10, seed = 1, n_rhos = 6)
))
stored <- Map(function(kind) readRDS(test_path(paste0("senate-", kind, "-v1.rds"))), names(fresh))

test_that("results keep their released fields, in order", {
  expect_fields <- function(now, fields) expect_identical(intersect(names(now), fields), fields)
  for (kind in names(stored)) {
    expect_s3_class(fresh[[kind]], class(stored[[kind]]))
    expect_fields(fresh[[kind]], names(stored[[kind]]))
  }
  expect_fields(as.data.frame(fresh$path),
                c("rho", "n_edges", "objective", "gap", "sweeps", "status"))
  expect_fields(as.data.frame(fresh$solution), c("from", "to", "weight"))
  expect_fields(as.data.frame(fresh$bootstrap), names(stored$bootstrap$edges))
  expect_fields(summary(fresh$path), c("heading", "rhos", "n_edges", "gap", "statuses", "note"))
  s <- cor(votes)
  expect_fields(glasso(s, 0.3), c("w", "wi", "loglik", "errflag", "approx", "del", "niter"))
  expect_fields(glassopath(s, trace = 0), c("w", "wi", "approx", "rholist", "errflag"))
  expect_fields(quietly(EBICglasso(s, 300, returnAllResults = TRUE)),
                c("results", "ebic", "optnet", "lambda", "optwi"))
})

test_that("stored results print, plot, update and select", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (kind in names(stored)) {
    expect_output(print(stored[[kind]]), paste0("^", kind), ignore.case = TRUE)
    expect_silent(plot(stored[[kind]]))
  }
  later <- senate[101:400, 2:7]
  expect_certified(cor(later), update(stored$solution, data = later), free = TRUE)
  expect_equal(stored$solution$covariance, fresh$solution$covariance, tolerance = 1e-3)
  for (fit in list(stored$path, stored$selection$path, stored$bootstrap$selection$path)) {
    expect_certified(cor(later), update(fit, data = later)$solutions[[3]])
    expect_equal(quietly(select_ebic(fit))$scores, quietly(select_ebic(fresh$path))$scores,
                 tolerance = 1e-4)
  }
  for (chosen in list(stored$selection, stored$bootstrap$selection)) {
    expect_certified(cor(later), update(chosen$solution, data = later))
  }
})

test_that("stored centralities, stabilities, comparisons and stepwise selections open whole", {
  # These calls wrote the fixture, which must never be written again.
  votes <- senate[1:120, 2:6]
  fresh <- quietly(list(
    centrality = node_centrality(estimate_network(votes)),
    stability = centrality_stability(
      votes, 10, seed = 1, n_rhos = 5, indices = "all", min_correlation = 0.7
    ),
    comparison = compare_networks(
      votes[1:60, ], votes[61:120, ], 9, seed = 1, n_rhos = 5, indices = NULL, adjust = "maxt"
    ),
    stepwise = estimate_network(votes, "stepwise", n_rhos = 5)
  ))
  stored <- readRDS(test_path("senate-analysis-v1.rds"))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (kind in names(fresh)) {
    fields <- names(stored[[kind]])
    expect_identical(intersect(names(fresh[[kind]]), fields), fields)
    plain <- setdiff(fields, c("selection", "selections", "solution", "path"))
    expect_equal(stored[[kind]][plain], fresh[[kind]][plain], tolerance = 1e-5)
    expect_output(print(stored[[kind]]), "strength|stepwise")
    expect_silent(plot(stored[[kind]]))
  }
})
