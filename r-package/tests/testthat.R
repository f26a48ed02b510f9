testthat::test_check("covpath")
