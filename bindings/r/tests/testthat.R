testthat::test_check("mrts")
