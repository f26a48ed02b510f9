# Times BigQuic on two threads, and prints the seconds and the objective that it reached.
# Arguments: a file of doubles with one column after another, the number of samples, and rho.

arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
rho <- as.numeric(arguments[3])
x <- scale(matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), n))

# It reads its samples from a text file, and writing that is not timed.
input <- tempfile()
cat(ncol(x), n, "\n", file = input)
write.table(x, input, append = TRUE, row.names = FALSE, col.names = FALSE)
seconds <- system.time(fit <- BigQuic::BigQuic(
  inputFileName = input, lambda = rho, numthreads = 2, maxit = 100, use_ram = TRUE
))[["elapsed"]]

precision <- fit$precision_matrices[[1]]
precision <- Matrix::forceSymmetric((precision + Matrix::t(precision)) / 2)
entries <- Matrix::summary(methods::as(precision, "generalMatrix"))
correlations <- colSums(x[, entries$i] * x[, entries$j]) / (n - 1)
linear <- sum(correlations * entries$x + rho * abs(entries$x))
cat("\n", seconds, format(linear - Matrix::determinant(precision)$modulus, digits = 15), "\n")
