# Scheduling resamples on future. The core draws, fits and reduces them.

# A resampling scheme on some data, with the path of all that data.
new_study <- function(data, seed, scheme, ...) {
  options <- path_options(..., refused = "cov")
  arguments <- c(prepare(c(options, list(data = data))), scheme, list(seed = seed_of(seed)))
  progress <- options[["progress"]] %||% "auto"
  plan <- core("plan", arguments)
  result <- core("path", arguments, progress)
  announce(result["doubt"])
  list(arguments = arguments, plan = plan, progress = progress, path = new_path(result, options))
}

resample_batch <- function(batch, arguments) {
  core("resample", c(arguments, list(first = batch[1], end = batch[2])))
}

# Sets a plan for n_jobs, and returns the one to restore.
use_workers <- function(n_jobs) {
  if (!is.numeric(n_jobs) || length(n_jobs) != 1 || !isTRUE(n_jobs %% 1 == 0 && n_jobs != 0)) {
    input_error("n_jobs must be NULL or a whole number other than 0")
  }
  if (n_jobs == 1) return(NULL)
  require_package("future.apply", "n_jobs")
  workers <- if (n_jobs > 0) n_jobs else max(1, future::availableCores() + 1 + n_jobs)
  future::plan(future::multisession, workers = workers)
}

# Fits every resample, and concludes about `points`. With `merge`, tallies are added as they come.
run_study <- function(study, n_jobs, points, merge = FALSE) {
  previous <- if (!is.null(n_jobs)) use_workers(n_jobs)
  if (!is.null(previous)) on.exit(future::plan(previous))
  has_plan <- isNamespaceLoaded("future") && !isTRUE(n_jobs == 1)
  count <- study$plan$count
  workers <- if (has_plan) min(count, future::nbrOfWorkers()) else 1
  if (workers > 1) require_package("future.apply", "a parallel plan")
  bar <- progress_bar(study$progress)
  on.exit(bar$close(), add = TRUE)
  bar$update(0, count)

  # Each round gives every worker a batch; rounds keep the bar moving and the tallies few.
  rounds <- if (workers > 1) 8 else 16
  ends <- unique(c(seq(0, count, by = ceiling(count / (rounds * workers))), count))
  batches <- Map(c, ends[-length(ends)], ends[-1])
  tallies <- list()
  for (round in split(batches, ceiling(seq_along(batches) / workers))) {
    tallies <- c(tallies, if (workers > 1) {
      future.apply::future_lapply(round, resample_batch, study$arguments, future.seed = NULL)
    } else {
      lapply(round, resample_batch, study$arguments)
    })
    if (merge) tallies <- list(core("merge", list(tallies = tallies)))
    bar$update(round[[length(round)]][2], count)
  }
  core("conclude", c(study$arguments, list(tallies = tallies, points = points, count = count)))
}
