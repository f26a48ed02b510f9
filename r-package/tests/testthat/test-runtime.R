# Left alone, this fit runs for far longer than any of these tests waits.
endless <- function(...) {
  set.seed(1)
  path(data = matrix(rnorm(200 * 1500), 200), rhos = c(0.5, 0.01 * 0.95^(0:200)), ...)
}

test_that("an interrupt stops a fit and leaves the session usable", {
  skip_on_os("windows")
  system(sprintf("(sleep 2; kill -INT %d)", Sys.getpid()), wait = FALSE)
  expect_identical(tryCatch(endless(), interrupt = function(e) "interrupted"), "interrupted")
  expect_identical(fit_precision(cor(mtcars), 0.1)$status, "converged")
})

test_that("a time limit returns what was solved", {
  expect_warning(fit <- endless(time_limit = 1), class = "covpath_convergence_warning")
  expect_identical(as.data.frame(fit)$status[c(1, 202)], c("converged", "time_limit"))
})

test_that("threads work after a fork", {
  skip_on_os("windows")
  objectives <- function(k) path(data = senate, n_rhos = 10, threads = 2)$objectives
  expected <- lapply(1:2, objectives)
  expect_identical(parallel::mclapply(1:2, objectives, mc.cores = 2), expected)
})

test_that("a problem too large for memory is refused with its size", {
  wide <- matrix(sin(seq_len(4e6)), 4)
  expect_error(path(data = wide, kind = "kendall"), "8000.0 GB", class = "covpath_memory_error")
})

test_that("progress shows when asked for", {
  shown <- capture.output(type = "message", invisible(quietly(select_cv(mtcars, progress = TRUE))))
  expect_match(paste(shown, collapse = ""), "100%")
})

test_that("nothing leaks when R has no room for a result", {
  skip_if_not(file.exists("/proc/self/status"))
  script <- tempfile(fileext = ".R")
  writeLines(con = script, deparse(quote({
    resident <- function() {
      as.numeric(gsub("\\D", "", grep("VmRSS", readLines("/proc/self/status"), value = TRUE)))
    }
    # Its result takes 72 MB, which is more than the whole of R's limit.
    attempt <- function() {
      tryCatch(covpath::random_precision(3000, 0, seed = 1), error = conditionMessage)
    }
    attempt()
    before <- resident()
    messages <- replicate(3, attempt())
    cat("", (resident() - before) / 1024, messages[3], sep = "\n")
  })))
  rscript <- file.path(R.home("bin"), "Rscript")
  environment <- c("R_MAX_VSIZE=66M", "LANGUAGE=en", "R_TESTS=")
  printed <- tail(system2(rscript, script, stdout = TRUE, env = environment), 2)
  expect_match(printed[2], "vector memory")
  expect_lt(as.numeric(printed[1]), 50)
})
