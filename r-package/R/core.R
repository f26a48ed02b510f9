# Calls into the Rust core: its failures as conditions, interrupts, and progress.

caller <- new.env()

core <- function(operation, arguments, progress = FALSE, schedule = function(question) NULL) {
  for (k in which(vapply(arguments, is.object, NA))) {
    arguments[[k]] <- as_option(arguments[[k]], names(arguments)[k])
  }
  bar <- progress_bar(progress)
  on.exit(bar$close())
  pending <- NULL
  hold <- function(condition) {
    pending <<- condition
    FALSE
  }
  poll <- function(done, total) {
    tryCatch(
      {
        .Call(check_interrupt) # nolint: object_usage_linter.
        bar$update(done, total)
        TRUE
      },
      interrupt = hold,
      error = hold
    )
  }
  ask <- function(question) tryCatch(schedule(question), interrupt = hold, error = hold)
  arguments$wording <- caller$wording
  result <- .Call(call_core, operation, arguments, poll, ask) # nolint: object_usage_linter.
  switch(c(result[["failure"]], "none")[1],
    none = result,
    input = input_error(result$message),
    memory = input_error(result$message, class = "covpath_memory_error"),
    interrupt = resignal(pending),
    stop(errorCondition(result$message, class = "covpath_internal_error"))
  )
}

# Runs `expr` while the core's messages spell options by `terms`, in which "" is one that the caller
# lacks.
in_terms <- function(terms, expr) {
  outer <- caller$wording
  on.exit(caller$wording <- outer)
  caller$wording <- list(terms = as.list(terms), setting = "{option} = \"{value}\"")
  expr
}

resignal <- function(condition) {
  if (inherits(condition, "error")) stop(condition)
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

input_error <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "covpath_input_error")))
}

# Gives the warnings that a result of the core holds.
announce <- function(result) {
  classes <- c(
    doubt = "covpath_input_warning",
    warning = "covpath_convergence_warning",
    grid_warning = "covpath_grid_warning",
    empty_warning = "covpath_empty_warning"
  )
  for (field in names(classes)) {
    text <- paste(result[[field]], collapse = " ")
    if (nzchar(text)) warning(warningCondition(text, class = classes[[field]]))
  }
}

require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    text <- paste0(purpose, " needs ", package, ": install.packages(\"", package, "\")")
    stop(errorCondition(text, class = "covpath_package_error"))
  }
}

# On "auto" a bar shows only in an interactive session, and only after a wait.
quiet_seconds <- function(progress) {
  if (isTRUE(progress)) return(0)
  if (isFALSE(progress)) return(Inf)
  if (!identical(progress, "auto")) input_error("progress must be TRUE, FALSE or \"auto\"")
  if (interactive()) 1.5 else Inf
}

progress_bar <- function(progress) {
  due <- proc.time()[["elapsed"]] + quiet_seconds(as_option(progress, "progress"))
  bar <- NULL
  update <- function(done, total) {
    # Without a total, `done` is the share of the screening that is over.
    if (total + done == 0 || proc.time()[["elapsed"]] < due) return(invisible())
    if (is.null(bar)) bar <<- utils::txtProgressBar(style = 3, file = stderr())
    utils::setTxtProgressBar(bar, done / max(total, 1))
  }
  list(update = update, close = function() if (!is.null(bar)) close(bar))
}
