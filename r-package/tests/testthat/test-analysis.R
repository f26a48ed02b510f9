items <- as.matrix(stats::na.omit(psych::bfi[, 1:25]))

qgraph_network <- function(rows) {
  suppressWarnings(
    qgraph::EBICglasso(cor(rows), nrow(rows), threshold = FALSE, verbose = FALSE, thr = 1e-10)
  )
}

qgraph_centrality <- function(network) {
  table <- suppressWarnings(qgraph::centrality_auto(network))$node.centrality
  # Without any edge qgraph takes the network for unweighted, and says degree for strength.
  unname(as.matrix(table[c(3, 4, 2, 1)]))
}

test_that("centralities are qgraph's, whether the graph is connected, in pieces or empty", {
  solutions <- path(data = items, rhos = c(0.02, 0.3, 0.42, 0.5, 0.6, 0.9))$solutions
  for (solution in solutions) {
    found <- node_centrality(solution)
    expect_identical(found$node, colnames(items))
    expect_equal(unname(as.matrix(found[-1])), qgraph_centrality(as.matrix(solution)))
  }
  expect_true(anyNA(node_centrality(solutions[[4]])$closeness))
  expect_identical(solutions[[6]]$n_edges, 0L)
})

test_that("qgraph's centralityPlot takes a selection's matrix", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  chosen <- quietly(estimate_network(items[, 1:8]))
  drawn <- quietly(qgraph::centralityPlot(as.matrix(chosen), scale = "raw", print = FALSE))$data
  expect_equal(drawn$value[match(colnames(items)[1:8], drawn$node)],
               node_centrality(chosen)$strength)
})

test_that("stability is that of a loop over qgraph on the same resamples", {
  data <- items[1:1200, 6:15]
  found <- quietly(centrality_stability(data, 30, seed = 1))
  whole <- qgraph_centrality(qgraph_network(data))
  expected <- t(vapply(found$resamples, function(rows) {
    r <- quietly(diag(cor(whole, qgraph_centrality(qgraph_network(data[rows, ])))))
    replace(r, is.na(r), 0)
  }, numeric(4)))
  expect_equal(unname(as.matrix(found$correlations)), expected, tolerance = 1e-5)
  shares <- seq(0.05, 0.75, length.out = 10)
  expect_equal(1 - lengths(found$resamples) / 1200, rep(shares, 3), tolerance = 1e-3)
  coefficient <- function(r) max(0, shares[tapply(r > 0.7, found$dropped, mean) > 0.95])
  expect_equal(unname(found$coefficients), apply(expected, 2, coefficient))
  expect_gt(length(unique(found$coefficients)), 1)
  expect_output(print(found), sprintf("strength +%.2f", found$coefficients[["strength"]]))
})

test_that("p-values are those of a loop over qgraph on the same permutations", {
  a <- items[1:300, 1:5]
  b <- `colnames<-`(items[301:600, c(1:4, 16)], colnames(a))
  pooled <- rbind(a, b)
  statistics <- function(first) {
    x <- qgraph_network(pooled[first, ])
    y <- qgraph_network(pooled[-first, ])
    edges <- abs(x - y)[lower.tri(x)]
    unname(c(max(edges), abs(sum(abs(x) - abs(y))) / 2, edges, abs(colSums(x - y))))
  }
  observed <- statistics(1:300)
  is_listed <- observed[3:12] > 0
  for (paired in c(FALSE, TRUE)) {
    found <- quietly(compare_networks(
      a, b, 29, paired, seed = 1, indices = "expected_influence", adjust = "holm"
    ))
    p <- (1 + rowSums(vapply(found$resamples, statistics, observed) >= observed)) / 30
    tests <- found[c("max_difference", "strength_difference")]
    expect_equal(unname(vapply(tests, `[[`, 0, "statistic")), observed[1:2], tolerance = 1e-6)
    expect_equal(unname(vapply(tests, `[[`, 0, "p_value")), p[1:2])
    expect_equal(found$edges$p_value, p[3:12][is_listed])
    expect_equal(found$edges$p_adjusted, stats::p.adjust(p[3:12], "holm")[is_listed])
    expect_equal(found$nodes$p_adjusted, stats::p.adjust(p[13:17], "holm"))
    expect_identical(found$nodes$node, colnames(a))
  }
})

test_that("workers do not change a comparison", {
  compare <- function(n_jobs) {
    quietly(compare_networks(items[1:200, 1:5], items[201:500, 1:5], 9, seed = 1, n_jobs = n_jobs))
  }
  expect_identical(compare(2), compare(1))
})

test_that("empty networks compare, print and plot", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  set.seed(1)
  noise <- matrix(rnorm(600), 200)
  found <- quietly(compare_networks(noise[1:100, ], noise[101:200, ], 1, seed = 1))
  expect_identical(nrow(as.data.frame(found)), 0L)
  expect_output(print(found), "edge: 0.000, p = 1")
  expect_silent(plot(found))
  expect_silent(plot(node_centrality(found$selections$a, "closeness")))
})

test_that("bad input is refused", {
  expect_input_error(compare_networks(items[, 1:3], items[, 2:4]), "a has 'A1' and b does not")
  rated <- function(levels) data.frame(x = ordered(items[, 1], levels), y = items[, 2])
  expect_input_error(compare_networks(rated(1:6), rated(6:1)), "'x' must have the same categories")
  expect_input_error(compare_networks(items, items, gama = 0), "there is no option gama")
  expect_input_error(centrality_stability(items[, 1:2]), "at least 3 columns")
  expect_input_error(node_centrality(items), "solution must be")
})
