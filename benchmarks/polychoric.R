# Times the polychoric matrix of bfi, with its gaps, against qgraph's cor_auto.
#
#     Rscript benchmarks/polychoric.R

median_seconds <- function(call) {
  seconds <- numeric()
  while (sum(seconds) < 2 || length(seconds) < 3) {
    start <- Sys.time()
    call()
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
  }
  median(seconds)
}

items <- psych::bfi[, 1:25]
theirs <- function() qgraph::cor_auto(items, verbose = FALSE)
# The time includes a fit without a penalty, whose covariance is the matrix.
ours <- function() {
  fit <- covpath::fit_precision(data = items, rho = 0, kind = "polychoric", missing = "pairwise")
  fit$covariance
}

difference <- max(abs(as.matrix(ours()) - unclass(theirs())))
seconds <- c(median_seconds(theirs), median_seconds(ours))
writeLines(sprintf(
  "cor_auto %.3g s, covpath %.3g s: %.0f times faster; largest difference %.1e",
  seconds[1], seconds[2], seconds[1] / seconds[2], difference
))
