# Scheduling resamples. The core draws, fits and reduces them, so a scheme is a list of its name and
# options, given to new_resampler() and then to run_resamples().

new_resampler <- function(data, seed, scheme, ...) {
  options <- path_options(..., refused = "cov")
  arguments <- c(prepare(c(options, list(data = data))), scheme, list(seed = seed_of(seed)))
  progress <- options[["progress"]] %||% "auto"
  list(arguments = arguments, plan = core("plan", arguments), progress = progress)
}

# The path of all the data.
whole_path <- function(resampler) {
  result <- core("path", resampler$arguments, resampler$progress)
  announce(result["doubt"])
  new_path(result, resampler$arguments)
}

batches_of <- function(count, most) {
  ends <- unique(c(seq(0, count, by = ceiling(count / most)), count))
  Map(list, first = ends[-length(ends)], end = ends[-1])
}

resample_batch <- function(batch, arguments) {
  core("resample", c(batch, arguments))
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

# Fits every resample, and concludes about `points`. With `merge`, batches are added as they come.
run_resamples <- function(resampler, n_jobs, points, merge = FALSE) {
  count <- resampler$plan$count
  workers <- open_workers(n_jobs, count)
  on.exit(workers$close())
  bar <- progress_bar(resampler$progress)
  on.exit(bar$close(), add = TRUE)
  bar$update(0, count)

  # Each turn gives every worker a batch; turns keep the bar moving and the replicates few.
  batches <- batches_of(count, workers$count * if (workers$count > 1) 8 else 16)
  found <- list()
  for (turn in split(batches, ceiling(seq_along(batches) / workers$count))) {
    found <- c(found, workers$map(turn, resample_batch, resampler$arguments))
    if (merge) found <- list(core("merge", list(replicates = found)))
    bar$update(turn[[length(turn)]]$end, count)
  }
  conclude(resampler, found, points)
}

# Fits all the data and every resample a penalty at a time, until the core wants no more. The
# conclusion comes with that `path`.
run_in_rounds <- function(resampler, n_jobs) {
  arguments <- resampler$arguments
  step <- core("extend", c(arguments, list(replicates = list())))
  announce(step$fit["doubt"])
  workers <- open_workers(n_jobs, resampler$plan$count)
  on.exit(workers$close())
  bar <- progress_bar(resampler$progress)
  on.exit(bar$close(), add = TRUE)

  batches <- batches_of(resampler$plan$count, workers$count)
  scheme <- arguments[setdiff(names(arguments), c("data", "weights"))]
  found <- list()
  while (!is.null(step[["rho"]])) {
    arguments[c("rhos", "point")] <- list(step$rho, length(step$fit$points$rhos) - 1)
    bar$update(arguments$point, step$n_rhos)
    latest <- workers$map(batches, resample_batch, arguments)
    for (k in seq_along(batches)) {
      batches[[k]]$starts <- latest[[k]]$starts
      latest[[k]]$starts <- NULL
    }
    found <- c(found, latest)
    step <- core("extend", c(scheme, list(replicates = latest, fit = step$fit)))
  }
  c(conclude(resampler, found, step$fit$points), list(path = new_path(step$fit, arguments)))
}

conclude <- function(resampler, found, points) {
  evidence <- list(replicates = found, points = points, count = resampler$plan$count)
  core("conclude", c(resampler$arguments, evidence))
}
