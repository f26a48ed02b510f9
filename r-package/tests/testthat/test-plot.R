test_that("every plot draws, and leaves the margins as they were", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  margins <- graphics::par("mar")
  for (fit in list(path(data = mtcars), path(diag(3), c(1, 0)), path(matrix(1), 1))) {
    expect_silent(plot(fit, main = "Title"))
    expect_silent(plot(fit, kind = "edges"))
    last <- fit$solutions[[length(fit$rhos)]]
    for (kind in c("network", "heatmap")) expect_silent(plot(last, kind = kind))
  }
  expect_silent(plot(quietly(select_cv(mtcars, seed = 1))))
  expect_silent(plot(quietly(bootstrap_edges(senate[, 1:6], 5, seed = 1))))
  expect_equal(graphics::par("mar"), margins)
})

test_that("a plot leaves out the points that a time limit cut short", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  curve_lengths <- function(...) {
    plot(...)
    calls <- lapply(grDevices::recordPlot()[[1]], `[[`, 2)
    lines <- Filter(function(call) call[[1]]$name == "C_plotXY" && call[[3]] != "n", calls)
    unique(vapply(lines, function(call) length(call[[2]]$x), 0L))
  }
  fit <- path(data = mtcars, n_rhos = 5)
  none <- quietly(path(data = senate, n_rhos = 5, time_limit = 1e-9))
  cut <- unclass(fit)
  for (k in 4:5) cut$solutions[[k]]$status <- "time_limit"
  class(cut) <- class(fit)
  for (kind in c("edges", "partial_correlation")) {
    expect_identical(curve_lengths(fit, kind), 5L)
    expect_identical(curve_lengths(cut, kind), 3L)
    expect_true(all(curve_lengths(none, kind) <= 1))
  }
})
