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
