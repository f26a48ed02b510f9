plain <- data.frame(a = c(3, 1, 4, 1, 5, 9, 2, 6), b = c(2, 7, 1, 8, 2, 8, 1, 9), c = (1:8)^2)
matrix_of <- function(data) path(data = data, rhos = 1, kind = "covariance", missing = "complete")
expect_read_as <- function(data, values) {
  testthat::expect_equal(matrix_of(data)$objectives, matrix_of(values)$objectives)
}
with_column <- function(column) `[[<-`(plain, "z", value = column)

test_that("classed columns give their values, and their missing ones", {
  values <- c(2, NA, 3, 1, 3, NA, 1, 2)
  coded <- c(2, -99, 3, 1, 3, 98, 1, 2)
  columns <- list(
    bit64::as.integer64(values), I(values), stats::ts(values), cbind(values),
    haven::labelled(values, c(low = 1)), haven::labelled_spss(coded, na_values = c(-99, 98)),
    haven::labelled_spss(coded, na_values = -99, na_range = c(90, Inf)),
    ordered(c("low", "middle", "high")[values], c("low", "middle", "high")),
    data.frame(inner = bit64::as.integer64(values))
  )
  for (column in columns) expect_read_as(with_column(column), with_column(values))
  expect_input_error(path(data = with_column(columns[[1]])), "row 2, column 'z'")
  wide <- with_column(cbind(u = sin(1:8), v = cos(1:8)))
  expect_identical(matrix_of(wide)$names, colnames(as.matrix(wide)))
})

test_that("every kind of table gives the same fit", {
  values <- as.matrix(plain)
  long <- structure(bit64::as.integer64(values), dim = dim(values))
  tables <- list(
    tibble::as_tibble(plain), data.table::as.data.table(plain), stats::ts(values), long,
    as.table(values), Matrix::Matrix(values), Matrix::Matrix(values, sparse = TRUE)
  )
  for (table in tables) expect_read_as(table, values)
})

test_that("other columns are refused by name", {
  day <- as.Date("2020-01-01") + 1:8
  columns <- list(
    factor = factor(1:8), Date = day, POSIXct = as.POSIXct(day), difftime = day - day[1],
    IDate = data.table::as.IDate(day), ITime = data.table::as.ITime(1:8), list = as.list(1:8),
    character = letters[1:8], complex = 1i * 1:8, haven_labelled = haven::labelled(letters[1:8])
  )
  for (kind in names(columns)) {
    text <- paste("column 'z' of data must hold numbers, not", kind)
    expect_input_error(path(data = with_column(columns[[kind]])), text)
  }
})

test_that("options are read by value, and factors by label", {
  long <- bit64::as.integer64
  expect_identical(random_precision(long(4), 0.5, long(7)), random_precision(4, 0.5, 7))
  s <- cor(mtcars)
  expect_identical(quietly(EBICglasso(s, long(32))), quietly(EBICglasso(s, 32)))
  expect_identical(glasso(s, long(1), nobs = long(32)), glasso(s, 1, nobs = 32))
  expect_identical(path(data = plain, kind = factor("kendall"), rhos = long(1:2)),
                   path(data = plain, kind = "kendall", rhos = 1:2))
  expect_input_error(path(s, n_rhos = factor(10)), "n_rhos must")
  expect_input_error(path(s, ordered(c(0.5, 0.2))), "rhos must")
  expect_input_error(path(s, time_limit = as.difftime(1, units = "mins")), "time_limit must")
})

test_that("factors in zeros are names", {
  s <- matrix(0.5, 4, 4, dimnames = list(NULL, letters[1:4])) + diag(4)
  pair <- factor(c("c", "d"))
  forms <- list(
    pair, list(pair), list(list(pair[1], pair[2])), structure(pair, dim = 1:2),
    data.frame(i = factor("c"), j = factor("d")), tibble::tibble(i = 3, j = factor("d")),
    list(bit64::as.integer64(3:4)), data.frame(i = bit64::as.integer64(3), j = 4)
  )
  expected <- fit_precision(s, 0.1, zeros = 3:4)$precision
  expect_identical(expected[3, 4], 0)
  for (zeros in forms) expect_identical(fit_precision(s, 0.1, zeros = zeros)$precision, expected)
})

test_that("classed folds are labels or rows, never codes", {
  held <- function(folds) quietly(select_cv(mtcars, folds, seed = 1, n_rhos = 2))$resamples
  rows <- list(17:32, 1:16)
  expect_identical(held(lapply(rows, bit64::as.integer64)), rows)
  expect_identical(held(bit64::as.integer64(3)), held(3))
  expect_setequal(held(data.frame(group = gl(2, 16))), rows)
  expect_input_error(held(lapply(rows, factor)), "not a factor")
  expect_input_error(held(list(lapply(rows, factor))), "not a factor")
})
