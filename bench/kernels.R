# The symmetric product of a 2,500 x 500 table and its Cholesky factor, against the core's peak rate
# and against R's BLAS and LAPACK.
source("bench/common.R")

program <- tempfile()
compiler <- system2(file.path(R.home("bin"), "R"), c("CMD", "config", "CC"), stdout = TRUE)
parts <- c("avx2", "avx512", "context", "dispatch", "portable", "symmetric")
sources <- paste0("src/kernel/", parts, ".c", collapse = " ")
stopifnot(system(paste(compiler, "-O2 -Isrc bench/kernels.c", sources, "-lm -o", program)) == 0)

rates <- read.table(text = system(program, intern = TRUE), header = TRUE)
for (set in split(rates, rates$kernels)) {
  report(paste(set$kernels, "kernels: peak gigaflops in double precision"), set$peak)
  report("  the product, as a share of that", set$product / set$peak)
  report("  the product in single precision, as a share of twice that", set$single / set$peak / 2)
  report("  the factor, as a share of that", set$factor / set$peak)
}

set.seed(1)
table <- matrix(runif(2500 * 500) - 0.5, 2500)
product <- crossprod(table)
report("crossprod(): gigaflops", 2500 * 500^2 / 1e9 / median_seconds(function() crossprod(table)))
report("chol(): gigaflops", 500^3 / 3e9 / median_seconds(function() chol(product)))
