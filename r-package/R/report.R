#' Write a whole study as one page
#'
#' It has what was read, the network to explore, communities, centrality, the edges' intervals and
#' tests, stability, every warning, and a methods paragraph. The page needs no connection, and holds
#' no row of the data.
#'
#' @inheritParams select_ebic
#' @param file Where to write the page. An earlier file is replaced only once it is complete.
#' @param groups Groups of variables, as in [plot()][plot.covpath_solution], for the colours and the
#'   bridge indices. By default those are of the communities, which need igraph.
#' @param by A column's name, or a label for each row: the networks of those groups are compared.
#' @param seed Fixes every resample. The page states it, so one that is drawn can be given again.
#' @param ... Options of [estimate_network()].
#' @param n_resamples For the bootstrap, the stability and the comparison; 0 leaves them out. By
#'   default it is 1,000 up to 50 variables and 200 up to 150. Beyond that, or if a trial shows that
#'   one would take over two minutes on a core, they are left out and the page says so.
#' @return The file's name, invisibly. Printing it shows the page, as for [to_html()].
#' @examples
#' write_report(senate[, 2:11], tempfile(fileext = ".html"), seed = 1, n_resamples = 50)
#' @export
write_report <- function(data, file, groups = NULL, by = NULL, seed = NULL, n_jobs = NULL, ...,
                         n_resamples = NULL) {
  file <- page_file(file)
  options <- path_options(..., refused = "cov", others = c("select", core("rules", list())$options))
  if (!is.null(n_jobs)) job_count(as_option(n_jobs, "n_jobs"))
  seed <- seed %||% sample.int(1e6, 1)
  given <- c(list(groups = groups, by = by, seed = seed, n_resamples = n_resamples), options)
  request <- list(
    groups = as_groups(groups), seed = seed, n_resamples = n_resamples, call = report_call(given)
  )
  # A selection keeps the seed that it had.
  own <- c(recipe_options(...), list(seed = if (!is.list(options[["select"]])) seed))
  options <- c(options, list(data = data, by = by))
  first <- with_warnings(new_selection(run("network", with_table(own, options), n_jobs)))
  request$warnings <- messages_of(first$warnings)
  rest <- with_warnings(report(first$value, options, request, n_jobs))
  page <- write_page(rest$value, file)
  caught <- c(first$warnings, rest$warnings)
  for (condition in caught[!duplicated(messages_of(caught))]) warning(condition)
  invisible(page)
}

# The page. The core says which step comes next, and `options` has the `data`, and any `by`.
report <- function(network, options, request, n_jobs) {
  progress <- options[["progress"]] %||% "auto"
  due <- proc.time()[["elapsed"]] + quiet_seconds(as_option(progress, "progress"))
  problem <- network$path$input$problem
  request <- c(request, problem[c("n_samples", "penalize_diagonal")], list(
    points = as_points(network$solution), names = network$solution$names, recipe = network$recipe,
    rho = network$rho, n_rhos = length(network$rhos), platform = paste("R", getRversion()),
    progress = progress, has_by = !is.null(options[["by"]]), done = list()
  ))
  while (is.null((answer <- run("report", request))[["html"]])) {
    if (proc.time()[["elapsed"]] >= due) message("covpath: the ", answer$step)
    refusal <- function(error) list(error = conditionMessage(error))
    done <- with_warnings(tryCatch(
      list(found = report_step(network, options, answer, n_jobs)),
      covpath_input_error = refusal, covpath_package_error = refusal
    ))
    request$done[[answer$step]] <- c(done$value, list(warnings = messages_of(done$warnings)))
    for (condition in done$warnings) warning(condition)
  }
  answer$html
}

report_step <- function(network, options, step, n_jobs) {
  arguments <- step$arguments
  if (step$operation == "communities") {
    return(list(community = detect_communities(network$solution, arguments$method, arguments$seed)))
  }
  # The options that a selection does not remember.
  kept <- options[names(options) %in% c("covariates", "threads", "time_limit", "progress")]
  own <- do.call(recipe_options, c(kept, list(select = network)), quote = TRUE)
  own[names(arguments)] <- arguments
  run(step$operation, with_table(own, options), n_jobs)
}

# Only a comparison heeds `by`, but its column is never a variable.
with_table <- function(own, options) {
  if (is.null(options[["by"]])) return(prepare(c(own, options["data"])))
  prepare(own, group_tables(options[["data"]], options[["by"]], own[["covariates"]]))
}

# The `value` of `expr`, and the `warnings` that it would have given.
with_warnings <- function(expr) {
  caught <- list()
  value <- withCallingHandlers(expr, warning = function(condition) {
    caught[[length(caught) + 1]] <<- condition
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = caught)
}

messages_of <- function(conditions) as_text(vapply(conditions, conditionMessage, ""))

# What is more than a number or a word may describe the rows, so it goes by its name.
report_call <- function(arguments) {
  written <- function(value, name) {
    is_plain <- is.atomic(value) && length(value) == 1 && !is.object(value)
    paste(name, "=", if (is_plain) deparse1(as.vector(value), control = NULL) else name)
  }
  given <- Filter(Negate(is.null), arguments)
  words <- c("data", "file", unlist(Map(written, given, names(given))))
  as_text(paste0("covpath::write_report(", paste(words, collapse = ", "), ")"))
}
