# Child process: time one R solver on one problem. See worker.py for the protocol.

invisible(compiler::enableJIT(0)) # compiling this script would count as the solver's memory
args <- commandArgs(trailingOnly = TRUE)
folder <- args[1]
solver <- args[2]
setting <- as.numeric(args[3])
budget <- as.numeric(args[4])

read_doubles <- function(name) {
  file <- file.path(folder, name)
  readBin(file, "double", file.size(file) / 8)
}

peak_mb <- function() {
  status <- readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE))) / 1024
}

s <- read_doubles("cov.bin")
s <- matrix(s, sqrt(length(s)))
rhos <- read_doubles("rhos.bin")

# Each entry runs a whole path; `pick` takes the precision at rhos[k] from its result.
solvers <- list(
  glassopath = list(
    package = "glasso",
    run = function() glasso::glassopath(s, rhos, thr = setting, trace = 0),
    pick = function(fit, k) fit$wi[, , length(rhos) + 1 - k]
  ),
  glassoFast = list(
    package = "glassoFast",
    run = function() {
      out <- vector("list", length(rhos))
      fit <- glassoFast::glassoFast(s, rhos[1], thr = setting)
      out[[1]] <- fit$wi
      for (k in seq_along(rhos)[-1]) {
        scaled <- s + rhos[k] / rhos[k - 1] * (fit$w - s)
        fit <- glassoFast::glassoFast(
          s, rhos[k], thr = setting, start = "warm", w.init = scaled, wi.init = fit$wi
        )
        out[[k]] <- fit$wi
      }
      out
    },
    pick = function(fit, k) fit[[k]]
  ),
  QUIC = list(
    package = "QUIC",
    run = function() QUIC::QUIC(s, 1, path = rhos, tol = setting, msg = 0),
    pick = function(fit, k) fit$X[, , k]
  ),
  huge = list(
    package = "huge",
    run = function() huge::huge(s, lambda = rhos, method = "glasso", verbose = FALSE),
    pick = function(fit, k) as.matrix(fit$icov[[k]])
  )
)
chosen <- solvers[[solver]]
invisible(loadNamespace(chosen$package))

writeLines("5", "/proc/self/clear_refs")
before <- peak_mb()
seconds <- numeric()
while (length(seconds) == 0 || (sum(seconds) < budget && length(seconds) < 51)) {
  start <- Sys.time()
  fit <- chosen$run()
  seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
  if (length(seconds) == 1) peak <- peak_mb() - before
}

out <- file(file.path(folder, "precisions.bin"), "wb")
for (k in seq_along(rhos)) writeBin(as.vector(chosen$pick(fit, k)), out)
close(out)
writeLines(format(c(peak, seconds), digits = 10), file.path(folder, "timing.txt"))
