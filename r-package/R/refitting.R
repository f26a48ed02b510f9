# Resamples that are fitted as estimate_network() would fit them, with its `options`.

rule_options <- c(
  "select", "gamma", "threshold", "refit", "alpha", "n_permutations", "n_subsamples",
  "instability", "stop_early", "folds", "rule"
)

new_refitter <- function(data, seed, scheme, options) {
  is_rule <- (names(options) %||% character(length(options))) %in% rule_options
  scheme <- c(scheme, list(rows = TRUE), options[is_rule])
  do.call(new_resampler, c(list(data = data, seed = seed, scheme = scheme), options[!is_rule]))
}

# Fits every resample by the rule that chose the `observed` selections.
run_refits <- function(resampler, n_jobs, observed) {
  points <- lapply(unname(observed), function(selection) as_points(selection$solution))
  resampler$arguments[c("select", "observed")] <- list(observed[[1]]$criterion, points)
  found <- run_resamples(resampler, n_jobs, points[[1]])
  announce(found)
  found
}

# The fields that tell of the resamples.
resample_fields <- function(resampler, found) {
  list(
    resamples = resampler$plan$rows, statuses = found$statuses,
    n_failed = sum(found$statuses == "failed")
  )
}
