network <- fit_precision(data = senate[, 1:6], rho = 0.1)

test_that("a page goes to RStudio's viewer from the temporary folder", {
  shown <- NULL
  before <- options(viewer = function(file) shown <<- file)
  on.exit(options(before))
  page <- to_html(network, groups = rep(c("</script>", "gr\u00f6\u00dfe"), 3))
  expect_output(print(page), "Page in .*html")
  expect_identical(normalizePath(dirname(shown)), normalizePath(tempdir()))
  lines <- readLines(shown, encoding = "UTF-8")
  expect_identical(sum(grepl("</script>", lines, fixed = TRUE)), 2L)
  expect_match(lines, "\"gr\u00f6\u00dfe\"", all = FALSE, fixed = TRUE)
})

test_that("a failure leaves an earlier page whole", {
  dir.create(folder <- tempfile())
  writeLines("earlier", file <- file.path(folder, "page.html"))
  expect_error(to_html(network, file, 1:2), "2 labels", class = "covpath_input_error")
  expect_error(to_html(network, file.path(folder, "no", "page.html")), "folder does not exist")
  expect_error(to_html(network, folder), "it is a folder")
  expect_error(write_page("later", folder), "cannot be written")
  expect_identical(readLines(file), "earlier")
  expect_invisible(to_html(network, file))
  expect_identical(readLines(file, 1), "<!DOCTYPE html>")
  expect_identical(list.files(folder, all.files = TRUE, no.. = TRUE), "page.html")
})

test_that("a report gives each warning once, and leaves out what cannot be had", {
  votes <- data.frame(senate[, 2:7], year = rep(c("2005", "2006"), c(366, 279)))
  file <- tempfile(fileext = ".html")
  found <- with_warnings(write_report(
    votes, file, seed = 1, n_resamples = 5, covariates = "year", rhos = c(0.4, 0.3),
    kind = "kendall"
  ))
  expect_s3_class(found$value, "covpath_page")
  expect_length(found$warnings, 2)
  expect_s3_class(found$warnings[[1]], "covpath_grid_warning")
  page <- readLines(file, encoding = "UTF-8")
  expect_identical(sum(grepl("smallest usable", page)), 1L)
  for (words in c("not drawn: year", "edges cannot be tested", "at least 10", "rhos = rhos")) {
    expect_match(page, words, all = FALSE)
  }
  expect_error(write_report(votes[1:6], file, groups = 1:2), "2 labels")
  expect_error(write_report(votes[1:6], file, colour = 1), "no option colour")
  expect_identical(readLines(file, encoding = "UTF-8"), page)
})

test_that("a report compares the groups of a column", {
  votes <- data.frame(senate[, 2:7], year = rep(c("2005", "2006"), c(366, 279)))
  page <- readLines(suppressWarnings(write_report(
    votes, tempfile(), by = "year", seed = 1, n_resamples = 40, n_rhos = 10
  )), encoding = "UTF-8")
  found <- suppressWarnings(compare_networks(votes[1:366, 1:6], votes[-(1:366), 1:6], 40, seed = 1,
                                             n_rhos = 10))$max_difference
  row <- sprintf("largest difference in an edge.*>%.3f<.*>%.3f<", found$statistic, found$p_value)
  for (words in c("6 variables", "network of group 2006", row)) {
    expect_match(page, words, all = FALSE)
  }
  expect_error(write_report(votes[1:6], tempfile(), by = 1:2), "by has 2 labels")
})
