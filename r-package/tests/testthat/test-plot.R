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

# The arguments of each call of a graphics routine that a plot makes.
drawn <- function(routine, ...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  plot(...)
  calls <- lapply(grDevices::recordPlot()[[1]], `[[`, 2)
  lapply(Filter(function(call) call[[1]]$name == routine, calls), function(call) as.list(call)[-1])
}
places <- function(...) do.call(cbind, unname(drawn("C_symbols", ...)[[1]][1:2]))
chain <- fit_precision(`colnames<-`(0.6^as.matrix(dist((0:5)^1.3)), letters[1:6]), 0.1)

test_that("reverse-keyed items sit with their trait", {
  at <- network_layout(fit_precision(data = psych::bfi[1:25], rho = 0.04, missing = "pairwise"))
  trait <- substr(rownames(at), 1, 1)
  centres <- rowsum(at, trait) / 5
  nearest <- apply(at, 1, function(place) names(which.min(colSums((t(centres) - place)^2))))
  expect_identical(unname(nearest), trait)
})

test_that("every form of groups colours the nodes as its legend says", {
  labels <- c("x", "x", NA, "y", "y", "x")
  forms <- list(
    labels, factor(labels), c(a = "x", f = "x", e = "y", b = "x", d = "y"),
    list(x = c("a", "b", "f"), y = 4:5), list(x = factor(c("f", "b", "a")), y = c("d", "e"))
  )
  for (groups in forms) {
    key <- drawn("C_plotXY", chain, groups = groups)[[1]][[6]]
    expect_false(key[1] == key[2])
    fills <- drawn("C_symbols", chain, groups = groups)[[1]][[6]]
    expect_identical(fills, c(key[1], key[1], "#FFFFFF", key[2], key[2], key[1]))
  }
  texts <- lapply(drawn("C_text", chain, groups = labels), `[[`, 2)
  expect_identical(texts[[length(texts)]], c("x", "y"))
})

test_that("a strong edge bends around a third node, or else is drawn over it", {
  ends <- fit_precision(replace(diag(3), c(3, 7), 0.5), 0.1)
  way <- drawn("C_plotXY", ends, layout = cbind(1:3, 0))[[1]][[1]]
  expect_equal(range(way$x), c(1, 3))
  expect_gt(abs(way$y[which.min(abs(way$x - 2))]), 0)
  expect_length(drawn("C_segments", ends, layout = cbind(1:3, 0))[[1]][[1]], 0)
  crowded <- fit_precision(data = senate[, 1:60], rho = 0.1)
  ways <- drawn("C_plotXY", crowded, layout = expand.grid(1:15, 1:4)[2:1])
  expect_length(ways[[length(ways)]][[1]]$x, 2)
})

test_that("a layout is held and matched by name, and minimum moves no node", {
  at <- network_layout(chain)
  expect_identical(places(chain, minimum = 0.2), unname(at))
  given <- matrix(100 * sin(1:12), 6, dimnames = list(letters[1:6], NULL))
  for (layout in list(unname(given), given[6:1, ], as.data.frame(given)[6:1, ])) {
    expect_identical(places(chain, layout = layout), unname(given))
  }
  lines <- drawn("C_segments", chain, minimum = 0.2)[[1]]
  expect_length(lines[[1]], sum(abs(as.data.frame(chain)$weight) >= 0.2))
  expect_silent(drawn("C_segments", chain, minimum = 1))
  expect_equal(network_layout(list(chain, chain)), at)
})

test_that("selections and paths stand for their networks", {
  chosen <- quietly(select_ebic(path(data = mtcars[c(1, 3, 4, 6)], n_rhos = 4)))
  expect_identical(places(chosen, minimum = 0.1), unname(network_layout(chosen)))
  expect_identical(dim(network_layout(chosen$path)), c(4L, 2L))
})

test_that("a large network labels its hubs and leaves out lone nodes", {
  star <- replace(matrix(0, 230, 230), cbind(4:199 %% 4 + 1, 5:200), 0.1)
  solution <- fit_precision(solve(diag(230) - star - t(star)), 0.12)
  expect_identical(nrow(places(solution, kind = "network")), 200L)
  labels <- drawn("C_text", solution, kind = "network")[[1]][[2]]
  expect_setequal(labels[1:4], as.character(1:4))
  expect_lte(length(labels), 20)
})

test_that("bad options of a picture are refused", {
  refused <- function(text, ...) expect_input_error(drawn("C_text", chain, ...), text)
  refused("2 labels for 6 variables", groups = 1:2)
  refused("names 'z'", groups = list("z"))
  refused("numbered 1 to 6", groups = list(0:1))
  refused("6 x 2", layout = diag(6))
  refused("minimum must", minimum = NA)
  refused("are for kind", kind = "heatmap", groups = 1:6)
  expect_input_error(network_layout(list(chain, fit_precision(diag(2), 1))), "6 and another 2")
  expect_input_error(network_layout(diag(2)), "solutions must")
})
