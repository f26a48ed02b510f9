#' A network as a page that can be explored
#'
#' The page is one file that needs no connection. It pans and zooms, finds a node by name, lists a
#' node's neighbours, hides weak edges, colours by group, and exports its view as SVG.
#'
#' @param network A solution, or a selection.
#' @param file Where to write the page. An earlier file is replaced only once it is complete.
#'   By default it is a temporary file.
#' @param groups,layout,maximum,predictability As in [plot()][plot.covpath_solution].
#' @param minimum Where the slider that hides weak edges starts.
#' @return The file's name, of class `covpath_page`; invisibly if `file` was given. Printing it in
#'   an interactive session shows the page in RStudio's viewer, or else in the browser.
#' @examples
#' network <- fit_precision(data = senate[, 1:30], rho = 0.2)
#' to_html(network, groups = gsub(".*[(]| .*", "", network$names))
#' @export
to_html <- function(network, file = NULL, groups = NULL, layout = NULL, minimum = 0,
                    maximum = NULL, predictability = FALSE) {
  solution <- solution_of(network, "network")
  target <- page_file(file %||% tempfile("network", fileext = ".html"))
  request <- c(graph_of(solution), as_layout(layout), list(
    groups = as_groups(groups), minimum = minimum, maximum = maximum,
    predictability = predictability
  ))
  page <- write_page(core("page", request)$html, target)
  if (is.null(file)) page else invisible(page)
}

# Refuses, before any work, a file that could not be written.
page_file <- function(file) {
  if (!is.character(file) || length(file) != 1 || !isTRUE(nzchar(file, keepNA = TRUE))) {
    input_error("file must be the name of one file")
  }
  if (dir.exists(file)) input_error(file, " cannot be written: it is a folder")
  if (!dir.exists(dirname(file))) input_error(file, " cannot be written: its folder does not exist")
  if (file.exists(file)) return(normalizePath(file))
  file.path(normalizePath(dirname(file)), basename(file))
}

write_page <- function(html, file) {
  bytes <- charToRaw(html)
  partial <- tempfile(".covpath-", dirname(file))
  on.exit(unlink(partial))
  fail <- function(cause) stop(file, " cannot be written: ", conditionMessage(cause), call. = FALSE)
  # R reports a full disk and a failed renaming only by warnings.
  tryCatch(warning = fail, {
    writeBin(bytes, partial)
    if (!isTRUE(file.size(partial) == length(bytes))) warning("the disk is full")
    if (file.exists(file)) Sys.chmod(partial, file.mode(file), use_umask = FALSE)
    file.rename(partial, file)
  })
  structure(file, class = "covpath_page")
}

#' @method print covpath_page
#' @export
print.covpath_page <- function(x, ...) {
  writeLines(paste("Page in", x))
  viewer <- getOption("viewer")
  if (is.function(viewer)) {
    # RStudio's viewer shows only what is in the session's temporary folder.
    copy <- tempfile("page", fileext = ".html")
    file.copy(unclass(x), copy)
    viewer(copy)
  } else if (interactive()) {
    utils::browseURL(unclass(x))
  }
  invisible(x)
}
