# The R half of workflows.py. It prints a job, qgraph's seconds and covpath's on each line.

read_table <- function(name) {
  as.matrix(na.omit(read.csv(file.path(commandArgs(trailingOnly = TRUE), name))))
}

median_seconds <- function(call) {
  seconds <- numeric()
  while (sum(seconds) < 2) {
    start <- Sys.time()
    suppressWarnings(suppressMessages(call()))
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
  }
  median(seconds)
}

compare <- function(job, theirs, ours) {
  writeLines(paste(job, median_seconds(theirs), median_seconds(ours), sep = "\t"))
}

invisible(lapply(c("qgraph", "covpath"), loadNamespace))
for (name in c("fmri_brainwaver", "bfi")) {
  data <- read_table(paste0(name, ".csv.gz"))
  s <- cor(data)
  compare(
    paste("qgraph's `EBICglasso` on", name),
    function() qgraph::EBICglasso(s, nrow(data)),
    function() covpath::EBICglasso(s, nrow(data))
  )
}

# Both sides use qgraph's grid and its free diagonal, on one core.
compare(
  "1,000 resamples of bfi: a loop over qgraph, and `bootstrap_edges`",
  function() {
    n <- nrow(data)
    for (k in 1:1000) qgraph::EBICglasso(cor(data[sample(n, replace = TRUE), ]), n)
  },
  function() covpath::bootstrap_edges(data, 1000, n_rhos = 100, penalize_diagonal = FALSE)
)
