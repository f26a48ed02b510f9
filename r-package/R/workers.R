# Running a call's resamples on background R sessions. The core draws, fits and reduces them.

# Calls the core, answers its questions about the workers, and gives its warnings.
run <- function(operation, arguments, n_jobs = NULL) {
  workers <- list(close = function() NULL)
  on.exit(workers$close())
  waiting <- list()
  schedule <- function(question) {
    if (!is.null(question[["count"]])) {
      workers <<- open_workers(n_jobs, question$count)
      return(list(workers = workers$count, batches = 8 * workers$count))
    }
    # Each turn gives every worker a batch; turns keep the bar moving and the replicates few.
    waiting <<- c(waiting, question[["batches"]])
    turn <- utils::head(waiting, workers$count)
    waiting <<- waiting[-seq_along(turn)]
    list(done = workers$map(turn, resample_batch, arguments))
  }
  result <- core(operation, arguments, arguments[["progress"]] %||% "auto", schedule)
  announce(result)
  result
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
