library(testthat)
library(breaktest)

test_check("breaktest")
