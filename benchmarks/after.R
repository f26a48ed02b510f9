# What follows a network, on one core: `Rscript benchmarks/after.R DATA_FOLDER [LOOPED]`.
#
# covpath runs 1,000 resamples. The plain loop over qgraph runs the first LOOPED of the same ones,
# 100 by default, and its time is scaled to 1,000. It takes only strength and expected influence,
# while covpath's stability takes the shortest paths too.

given <- commandArgs(trailingOnly = TRUE)
looped <- if (length(given) > 1) as.integer(given[2]) else 100
Sys.setenv(OMP_NUM_THREADS = 1)
invisible(lapply(c("qgraph", "covpath"), loadNamespace))

read_table <- function(name) {
  as.matrix(na.omit(read.csv(file.path(given[1], paste0(name, ".csv.gz")))))
}

# The last value of a call that is repeated for two seconds, and its median time.
timed <- function(call) {
  seconds <- numeric()
  while (sum(seconds) < 2) {
    start <- Sys.time()
    value <- suppressWarnings(suppressMessages(call()))
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
  }
  list(value = value, seconds = median(seconds))
}

report <- function(job, theirs, ours) {
  writeLines(sprintf("| %s | %.3g s | %.3g s | %.0f |", job, theirs, ours, theirs / ours))
}

against_loop <- function(job, ours, one_resample) {
  ours <- timed(ours)
  loop <- timed(function() lapply(ours$value$resamples[seq_len(looped)], one_resample))
  report(job, loop$seconds * 1000 / looped, ours$seconds)
}

bfi <- read_table("bfi")
network <- function(rows) qgraph::EBICglasso(cor(bfi[rows, ]), nrow(bfi[rows, ]))
sums <- function(x) cbind(colSums(abs(x)), colSums(x))
whole <- sums(timed(function() network(TRUE))$value)

writeLines(c("| Job | qgraph | covpath | Ratio |", "|---|---|---|---|"))
against_loop(
  "`centrality_stability`, 1,000 resamples of bfi",
  function() covpath::centrality_stability(bfi, seed = 1),
  function(rows) diag(cor(whole, sums(network(rows))))
)
first <- seq_len(nrow(bfi) / 2)
against_loop(
  "`compare_networks`, 1,000 permutations of bfi's halves",
  function() covpath::compare_networks(bfi[first, ], bfi[-first, ], seed = 1),
  function(rows) max(abs(network(rows) - network(-rows)))
)

s <- cor(bfi)
ours <- timed(function() covpath::ggmModSelect(s, nrow(bfi)))
theirs <- timed(function() qgraph::ggmModSelect(s, nrow(bfi), verbose = FALSE))
stopifnot(ours$value$criterion < theirs$value$criterion + 0.01)
report("`ggmModSelect` on bfi", theirs$seconds, ours$seconds)

fmri <- read_table("fmri_brainwaver")
ours <- timed(function() covpath::ggmModSelect(cor(fmri), nrow(fmri)))
writeLines(sprintf("| `ggmModSelect` on fmri_brainwaver | not run | %.3g s | |", ours$seconds))
