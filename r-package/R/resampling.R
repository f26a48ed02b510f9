# Scheduling resamples. The core draws, fits and reduces them, so a scheme is a list of its name and
# options, given to new_study() and then to run_study().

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

# Workers as their `count`, a `map` like lapply() that runs on them, and a way to `close` them.
open_workers <- function(n_jobs, most) {
  workers <- list(count = 1, map = lapply, close = function() NULL)
  if (is.null(n_jobs)) {
    if (isNamespaceLoaded("future")) workers$count <- min(most, future::nbrOfWorkers())
    if (workers$count == 1) return(workers)
    require_package("future.apply", "a parallel plan")
    workers$map <- function(...) future.apply::future_lapply(..., future.seed = NULL)
    return(workers)
  }
  workers$count <- min(most, job_count(as_option(n_jobs, "n_jobs")))
  if (workers$count == 1) return(workers)
  # A cluster of its own, because a change of future's plan ends the user's running futures.
  require_package("parallelly", "n_jobs")
  cluster <- parallelly::makeClusterPSOCK(workers$count, rscript_libs = .libPaths())
  workers$map <- function(...) on_cluster(cluster, ...)
  workers$close <- function() parallel::stopCluster(cluster)
  workers
}

job_count <- function(n_jobs) {
  if (!is.numeric(n_jobs) || length(n_jobs) != 1 || !isTRUE(n_jobs %% 1 == 0 && n_jobs != 0)) {
    input_error("n_jobs must be NULL or a whole number other than 0")
  }
  if (n_jobs > 0) return(n_jobs)
  require_package("parallelly", "n_jobs")
  max(1, parallelly::availableCores() + 1 + n_jobs)
}

# Errors come back as values, since parallel would drop their classes.
on_cluster <- function(cluster, batches, work, arguments) {
  results <- parallel::clusterApply(cluster, batches, attempt, work, arguments)
  for (result in results) if (inherits(result, "error")) stop(result)
  results
}

attempt <- function(batch, work, arguments) tryCatch(work(batch, arguments), error = identity)

# Fits every resample, and concludes about `points`. With `merge`, tallies are added as they come.
run_study <- function(study, n_jobs, points, merge = FALSE) {
  count <- study$plan$count
  workers <- open_workers(n_jobs, count)
  on.exit(workers$close())
  bar <- progress_bar(study$progress)
  on.exit(bar$close(), add = TRUE)
  bar$update(0, count)

  # Each round gives every worker a batch; rounds keep the bar moving and the tallies few.
  rounds <- if (workers$count > 1) 8 else 16
  ends <- unique(c(seq(0, count, by = ceiling(count / (rounds * workers$count))), count))
  batches <- Map(c, ends[-length(ends)], ends[-1])
  tallies <- list()
  for (round in split(batches, ceiling(seq_along(batches) / workers$count))) {
    tallies <- c(tallies, workers$map(round, resample_batch, study$arguments))
    if (merge) tallies <- list(core("merge", list(tallies = tallies)))
    bar$update(round[[length(round)]][2], count)
  }
  core("conclude", c(study$arguments, list(tallies = tallies, points = points, count = count)))
}
