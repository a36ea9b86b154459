# Refuses the bakery with one line replaced, at the line that is `offset` below that one.
expect_refused_at <- function(file, pattern, lines, message, offset = 0) {
  line <- grep(pattern, bakery_lines()[[file]])[1] + offset
  expect_refusal(
    read_lines_as_smps(bakery_with(file, pattern, lines)),
    paste0("model\\.", file, ", line ", line, ": .*", message)
  )
}

test_that("what the package cannot solve is refused by name", {
  expect_refused_at("tim", "ENDATA", c(" CAKE CAKEDEM NOON", "ENDATA"), "three stages")
  expect_refused_at("tim", "MORNING", NULL, "1 stage", offset = -1)
  expect_refused_at("sto", "^BLOCKS", "CHANCE", "chance constraints")
  expect_refused_at("sto", "^BLOCKS", "ICC", "integrated chance constraints")
  expect_refused_at("sto", "^BLOCKS", "BLOCKS MVNORMAL", '"MVNORMAL" is not supported')
  expect_refused_at("sto", "^INDEP", "INDEP GAMMA", '"GAMMA" is not supported')
  expect_refused_at("cor", "ENDATA", c("QUADOBJ", " RUSH RUSH 1", "ENDATA"), "quadratic terms")
  for (line in c("\\ A model", "Maximize")) expect_refused_at("cor", "^NAME", line, "LP format")
  expect_refused_at("cor", "UP BND +RUSH", " SC BND RUSH 25", "semicontinuous")
  expect_refused_at("cor", "CAKE +USEOVEN", " CAKE BUDGET 1", 'second-stage column "CAKE"')
  files <- bakery_with("cor", "^BOUNDS", c("RANGES", " RNG CAKEDEM 1", "BOUNDS"))
  expect_refusal(
    read_lines_as_smps(bakery_with_stoch("INDEP DISCRETE", " RNG CAKEDEM 2 T2 1", files = files)),
    "random RANGES"
  )
})

test_that("a fault is reported with its file and line", {
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN STOVE -1", 'unknown row "STOVE"')
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN USEOVEN -1,0", "decimals with a point")
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN USEOVEN 0x10", '"0x10" is not a number')
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN USEOVEN 1e999", "finite number")
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN USEOVEN", "has 2 fields")
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN COST 12", "already given on line")
  expect_refused_at("cor", "L  USEOVEN", " L BUDGET", "declared twice")
  expect_refused_at("cor", "L  USEOVEN", " X USEOVEN", "N, L, G or E")
  expect_refused_at("cor", "^ROWS", c("OBJSENSE UP", "ROWS"), "MIN or MAX")
  expect_refused_at("cor", "UP BND +RUSH", " UP BND PIE 25", 'unknown column "PIE"')
  expect_refused_at("cor", "UP BND +RUSH", " LO BND OVEN 25", 'between the bounds of "OVEN"')
  expect_refused_at("cor", "UP BND +RUSH", " XX BND RUSH 25", "unknown type of bound")
  expect_refused_at("tim", "MORNING", " PIE USEFLOUR MORNING", 'unknown column "PIE"')
  expect_refused_at("tim", "MORNING", " FLOUR USEFLOUR MORNING", "must start after the first")
  expect_refused_at("sto", "140.0", " RHS PIEDEM 140 MORNING 0.3", 'unknown row "PIEDEM"')
  expect_refused_at("sto", "CAKE +COST", " PIE COST -8", 'unknown column "PIE"')
  expect_refused_at("sto", "140.0", " RHS BREADDEM 140 MORNING -0.3", "cannot be negative")
  expect_refused_at("sto", "CAKEDEM +60", " RHS BREADDEM 60", "already has a distribution")
  expect_refused_at("sto", "CAKE +COST", " RHS CAKEDEM 31", "already given on line")
  expect_refused_at("sto", "BL CAKES", NULL, "must start with a line of type BL")
  expect_refused_at("sto", "^BLOCKS", c("ENDATA", "BLOCKS"), "follows ENDATA", offset = 1)
  for (line in c(" RHS CAKEDEM", "RHS CAKEDEM", " RHS CAKEDEM 3,0", " RHS PIE", " RHS $PIE 3")) {
    expect_refused_at("cor", "RHS +CAKEDEM", line, "")
  }
  expect_refused_at("cor", "OVEN +USEOVEN", " OVEN USEOVEN $1", "")
  expect_refused_at("sto", "140.0", " RHS BREADDEM 140 MORNING", "has 4 fields")
  stoch <- function(...) read_lines_as_smps(bakery_with_stoch(...))
  expect_refusal(stoch("SCENARIOS", " SC A B 1 T2"), "line 3: the parent \"B\"")
  expect_refusal(stoch("INDEP UNIFORM", " RHS CAKEDEM 2 T2 1"), "line 3: the lower end")
  expect_refusal(stoch("INDEP NORMAL", " RHS CAKEDEM 2 T2 -1"), "line 3: the variance")
})

test_that("a file that is cut off anywhere is refused", {
  files <- bakery_lines()
  for (file in names(files)) {
    bytes <- charToRaw(paste(files[[file]], collapse = "\n"))
    for (kept in round(seq(0, length(bytes) - 1, length.out = 12))) {
      expect_refusal(
        read_lines_as_smps(replace(files, file, list(bytes[seq_len(kept)]))),
        paste0("model\\.", file, ", line \\d+: ")
      )
    }
  }
})

test_that("the limits on size are enforced, on what an archive unpacks to as well", {
  stem <- write_smps(bakery_lines())
  files <- find_smps_files(stem)
  limited <- function(...) parse_smps(files, limits = modifyList(smps_limits, list(...)))
  lines <- c(bakery_lines()$tim, rep("* padding", 2e5 - 5))
  for (way in list(list(file, "\n"), list(file, "\r\n"), list(file, "\r"), list(gzfile, "\n"))) {
    connection <- way[[1]](files[["time"]], "wb")
    writeLines(lines, connection, way[[2]])
    close(connection)
    expect_identical(limited(bytes = 3e6, lines = 2e5)$names, c("FLOUR", "OVEN"))
    expect_refusal(limited(bytes = 2^20), "model.tim is larger than the limit of 1 MiB")
    expect_refusal(limited(lines = 199999), "model.tim is larger than the limit of 199,999 lines")
  }
  expect_refused_at("cor", "^ROWS", strrep("A ", 5001), "limit of 10,000 bytes")
  # Each scenario sets one entry, but in full each has all of them.
  n <- 10001
  scenarios <- rbind(paste(" SC", 1:n, "ROOT", 1 / n, "T2"), paste0(" Y", 1:n, " C 1"))
  expect_refusal(read_lines_as_smps(list(
    cor = c("ROWS", " N C", " G R", "COLUMNS", " X C 1", paste0(" Y", 1:n, " R 1"), "ENDATA"),
    tim = c("PERIODS", " X C T1", " Y1 R T2", "ENDATA"),
    sto = c("SCENARIOS", scenarios, "ENDATA")
  )), "limit of 100,000,000 numbers")
})

test_that("the public instances are read or refused as their descriptions say", {
  instance <- function(name, ...) read_smps(public_data("smps", name), ...)
  counts <- c(
    lands = 3, lands_blocks = 3, simple = 2, simple_scen = 2, farmer = 3, pgp2 = 576, baa99 = 625,
    assets = 100, pltexpA2_16 = 16, prod_mixR = 300, lands_1e6 = 1e6, `20term` = 2^40, storm = 5^117
  )
  for (name in names(counts)) {
    expect_equal(suppressMessages(instance(name))$sampler$count, counts[[name]], label = name)
  }
  expect_equal(log10(instance("ssn")$sampler$count), 70, tolerance = 1e-3)
  expect_refusal(instance("KandW3R"), "three stages")
  expect_refusal(instance("sslp_5_25_5"), "integer")
  expect_refusal(instance("farmer_dsp"), "integer")
  expect_refusal(instance("hv21_cc"), "chance constraints")
  expect_refusal(instance("lands_1e6_badprob"), '"RHS S2C5" sum to 0.99')
})
