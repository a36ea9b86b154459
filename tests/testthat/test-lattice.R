test_that("a stratified table has one row in each stratum of each entry, at any size", {
  set.seed(1)
  for (count in c(1, 2, 3, 12, 97, 360)) {
    rows <- draw_scenarios(sampler_uniform(rep(0, 5), 1), count, stratified = TRUE)
    for (j in 1:5) expect_equal(sort(floor(rows[, j] * count)), seq_len(count) - 1)
  }
})

test_that("each row of a stratified table is a fair draw", {
  set.seed(2)
  sampler <- sampler_uniform(c(0, 0), 1)
  rows <- t(replicate(900, draw_scenarios(sampler, 4, stratified = TRUE)[3, ]))
  cells <- table(floor(rows[, 1] * 3), floor(rows[, 2] * 3))
  expect_gt(chisq.test(c(cells))$p.value, 0.001)
})

test_that("a stratified table also balances pairs of entries", {
  # Under a plain Latin hypercube, the mean product of two fair signs has a variance of 1 / count.
  set.seed(3)
  signs <- sampler_signs(rep(0.5, 10))
  products <- replicate(20, {
    moments <- crossprod(draw_scenarios(signs, 1000, stratified = TRUE)) / 1000
    moments[upper.tri(moments)]
  })
  expect_lt(mean(products^2), 0.1 / 1000)
})
