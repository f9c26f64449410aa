testthat::test_check("gtsne")
