# Odd seeds give a bootstrap sample of bfi's complete rows, and even ones a group of them, as a
# permutation test draws it.
bfi_resample <- local({
  rows <- as.matrix(stats::na.omit(psych::bfi[, 1:25]))
  function(seed) {
    set.seed(seed)
    size <- c(nrow(rows), 805, nrow(rows), 1631)[(seed - 1) %% 4 + 1]
    list(S = stats::cor(rows[sample(nrow(rows), size, replace = seed %% 2 == 1), ]), n = size)
  }
})

# The place on the grid of the penalty that an EBICglasso chooses.
chosen_place <- function(seed, estimator, ...) {
  arguments <- c(bfi_resample(seed), list(threshold = FALSE, returnAllResults = TRUE, ...))
  which.min(suppressWarnings(suppressMessages(do.call(estimator, arguments)))$ebic)
}
