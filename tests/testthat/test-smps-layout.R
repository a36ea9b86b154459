# However the files are named, spaced or encoded, they state the same problem.

bakery <- read_lines_as_smps(bakery_lines())

expect_bakery <- function(files) expect_identical(read_lines_as_smps(files), bakery)
in_each <- function(change) lapply(bakery_lines(), change)
as_bytes <- function(lines, ends) charToRaw(paste0(lines, ends, collapse = ""))

test_that("spacing, line ends and comments do not matter", {
  expect_bakery(in_each(function(lines) gsub(" +", " ", lines)))
  expect_bakery(in_each(function(lines) gsub(" +", "\t", lines)))
  expect_bakery(in_each(trimws))
  expect_bakery(in_each(function(lines) paste0("  ", lines, "  ")))
  expect_bakery(in_each(function(lines) as_bytes(lines, "\r\n")))
  expect_bakery(in_each(function(lines) as_bytes(lines, "\r")))
  expect_bakery(in_each(function(lines) as_bytes(lines, rep_len(c("\n", "\r\n"), length(lines)))))
  expect_bakery(in_each(function(lines) head(as_bytes(lines, "\n"), -1)))
  expect_bakery(in_each(function(lines) c(rbind("", lines, "   ", "* ROWS"))))
  expect_bakery(in_each(function(lines) paste(lines, "$ a remark")))
  expect_bakery(in_each(function(lines) c(lines, "Written in 1987.", "\032")))
})

test_that("encodings and compression do not matter", {
  mark <- as.raw(c(0xef, 0xbb, 0xbf))
  expect_bakery(in_each(function(lines) c(mark, as_bytes(lines, "\n"))))
  for (encoding in c("UTF-8", "latin1")) {
    comment <- iconv("* B\u00e4ckerei\n", "UTF-8", encoding, toRaw = TRUE)[[1]]
    expect_bakery(in_each(function(lines) c(comment, as_bytes(lines, "\n"))))
  }
  for (encoding in c("UTF-16LE", "UTF-16BE")) {
    expect_bakery(in_each(function(lines) {
      iconv(list(c(mark, as_bytes(lines, "\r\n"))), "UTF-8", encoding, toRaw = TRUE)[[1]]
    }))
  }
  stem <- write_smps(list())
  packers <- list(cor.gz = gzfile, tim.bz2 = bzfile, sto.xz = xzfile)
  for (name in names(packers)) {
    end <- substr(name, 1, 3)
    packed <- packers[[name]](paste0(stem, ".", name), "w")
    writeLines(bakery_lines()[[end]], packed)
    close(packed)
  }
  expect_identical(read_smps(stem), bakery)
})

test_that("keywords are read in either case, and numbers in any spelling", {
  words <- "\\b(NAME|ROWS|COLUMNS|RHS|BOUNDS|UP|N|L|TIME|PERIODS|STOCH|INDEP|BLOCKS|BL|ENDATA)\\b"
  expect_bakery(in_each(function(lines) gsub(words, "\\L\\1", lines, perl = TRUE)))
  expect_bakery(in_each(function(lines) sub("DISCRETE", "discrete replace", lines)))
  for (spelling in c("400", "+400.", "4e2", ".4E+03", "4.0D2", "4000d-1")) {
    expect_bakery(in_each(function(lines) sub("400.0", spelling, lines, fixed = TRUE)))
  }
})

test_that("names may differ between the files, or be missing", {
  expect_bakery(bakery_with("tim", "^TIME", "TIME another name"))
  expect_bakery(in_each(function(lines) sub(" +BAKERY", "", lines)))
  expect_bakery(in_each(function(lines) lines[!grepl("BAKERY", lines)]))
  expect_bakery(in_each(function(lines) sub("^RHS$", "RHS  RHS", lines)))
  renamed <- function(in_core, in_stoch) {
    Map(sub, "^    RHS", paste("   ", c(in_core, "", in_stoch)), bakery_lines(), USE.NAMES = FALSE)
  }
  pairs <- list(
    c("rhs", "RHS"), c("RHS", "RIGHT"), c("RIGHT", "rhs"), c("B", "B"), c("B", "RHS1"),
    c("", "RHS"), c("RHS", ""), c("", "")
  )
  for (pair in pairs) expect_bakery(setNames(renamed(pair[1], pair[2]), c("cor", "tim", "sto")))
  expect_bakery(in_each(function(lines) sub(" BND ", " ", lines)))
  files <- bakery_lines()
  expect_bakery(replace(files, "sto", list(sub("MORNING", "", files$sto))))
  expect_bakery(replace(files, "tim", list(sub("MORNING|EVENING", "", files$tim))))
})

test_that("the fixed format allows blanks in names", {
  spaced <- in_each(function(lines) sub("FLOUR  ", "RYE 997", sub("CAKEDEM", "CAKE DE", lines)))
  spaced$cor <- sub("USERYE 997", "USEFLOUR  ", spaced$cor)
  spaced$tim <- sub("USERYE 997", "USEFLOUR  ", spaced$tim)
  problem <- read_lines_as_smps(spaced)
  expect_identical(problem$names, c("RYE 997", "OVEN"))
  expect_equal(problem$cost$stage, bakery$cost$stage, ignore_attr = TRUE)
  expect_identical(scenarios_of(problem), scenarios_of(bakery))
})

test_that("the fixed format allows blanks in the names of vectors, periods and outcomes", {
  changes <- list(
    c(EVENING = "Stage 0", MORNING = "Stage 1"), c(MORNING = "The next day"),
    c(MORNING = "A  B"), c("    RHS " = "    RHS 1"), c("    RHS " = "    MY RHS"),
    c("    RHS " = "    R H S 1"), c("UP BND" = "UP BND 1"), c("UP BND" = "UP OVEN 20"),
    c("BL CAKES" = "BL BLOCK 1")
  )
  for (change in changes[-2]) expect_bakery(retyped(change))
  expect_bakery(retyped(unlist(changes[c(1, 4, 7, 9)])))
  expect_bakery(in_each(function(lines) sub("MORNING", changes[[2]], lines)))
  scenarios <- function(a, b, period) {
    read_lines_as_smps(bakery_with_stoch(
      "SCENARIOS", sprintf(" SC %-8s  ROOT      0.5            %s", a, period),
      "    RHS       CAKEDEM   1", sprintf(" SC %-8s  %-8s  0.5            %s", b, a, period),
      "    RHS       BREADDEM  2",
      files = bakery_with("cor", "^BOUNDS", c(
        "RANGES", sprintf("    %-8s  BUDGET    5", a), "BOUNDS"
      )),
      periods = c("FIRST", period)
    ))
  }
  expect_identical(scenarios("SCEN 1", "SCEN 2", "Stage 2"), scenarios("A", "B", "T2"))
  listing <- c(
    "TIME", "PERIODS       EXPLICIT", "    Stage 0", paste0(strrep(" ", 39), "Stage 1"), "COLUMNS",
    sprintf("    %-8s  Stage %d", c("FLOUR", "OVEN", "RUSH", "BREAD", "CAKE"), c(0, 0, 1, 1, 1)),
    "ROWS", "    BUDGET    Stage 0",
    sprintf("    %-8s  Stage 1", c("USEFLOUR", "USEOVEN", "BREADDEM", "CAKEDEM")), "ENDATA"
  )
  expect_bakery(replace(retyped(MORNING = "Stage 1"), "tim", list(listing)))
})

test_that("the fixed format may number its cards, and leave a repeated column blank", {
  expect_bakery(in_each(function(lines) {
    lines <- grep("^[^*]", lines, value = TRUE)
    sprintf("%-72s%08d", lines, 10 * seq_along(lines))
  }))
  expect_bakery(retyped("    CAKE      USEOVEN" = "              USEOVEN"))
})

test_that("any header may be indented", {
  files <- bakery_with("cor", "^ROWS", c("OBJSENSE MIN", "OBJNAME COST", "ROWS"))
  files <- bakery_with("cor", "^RHS", "RHS  RHS", bakery_with("tim", "^PER", "PERIODS LP", files))
  for (file in names(files)) {
    for (at in grep("^[A-Z]", files[[file]])) {
      indented <- files
      indented[[file]][at] <- paste0(c(" ", "\t", "    ")[1 + at %% 3], files[[file]][at])
      expect_bakery(indented)
    }
  }
})

test_that("a comment may follow the fields of any line, or be indented", {
  for (comment in c("$note", "$note 5", "$see COST 2 or 3", "*note", "#note", strrep("$x ", 40))) {
    expect_bakery(in_each(function(lines) paste0(formatC(lines, width = -38), " ", comment)))
    expect_bakery(in_each(function(lines) paste(lines, comment)))
  }
  expect_bakery(in_each(function(lines) c(rbind(lines, "  *a note", "$ROWS"))))
})

test_that("a name may start with the mark of a comment", {
  files <- retyped(BUDGET = "$BUDGET", CAKEDEM = "*CAKES", RUSH = "#RUSH", MORNING = "$AM")
  expect_identical(read_lines_as_smps(files)$cost, bakery$cost)
  expect_identical(read_lines_as_smps(files)$set, bakery$set)
  slip <- bakery_with("cor", "OVEN +COST", "    OVEN COST 12 $BUDGT 12", files)
  expect_refusal(read_lines_as_smps(slip), 'line 15: unknown row ".BUDGT"')
})

test_that("sections may come in any order, or be empty", {
  files <- bakery_lines()
  sections <- split(files$cor, cumsum(grepl("^[A-Z]", files$cor)))
  expect_bakery(replace(files, "cor", list(unlist(sections[c(2, 6:3, 7)]))))
  expect_bakery(bakery_with("cor", "^BOUNDS", c("RANGES", "SOS", "QUADOBJ", "BOUNDS")))
})

test_that("other programs' spellings are read", {
  expect_bakery(bakery_with("sto", "^INDEP", "INDEPENDENT DISCRETE"))
  expect_bakery(in_each(function(lines) sub("^(TIME|STOCH)", "NAME", lines)))
  scenarios <- function(after = "", bound = " UP BND RUSH 7") {
    read_lines_as_smps(bakery_with_stoch(
      "SCENARIOS", paste(" SC A 'ROOT' 0.5 T2", after), bound, paste(" SC B ROOT 0.5 T2", after)
    ))
  }
  expect_equal(scenarios_of(scenarios()), cbind(c(7, 25), 0.5))
  expect_identical(scenarios(after = "-10.0"), scenarios())
  expect_message(problem <- scenarios(bound = " RUSH BND 7"), "line 4: .* upper bounds")
  expect_identical(problem, scenarios())
})

test_that("periods may be given by their starts or listed", {
  for (header in c("PERIODS LP", "PERIODS IMPLICIT", "PERIODS 2")) {
    expect_bakery(bakery_with("tim", "^PERIODS", header))
  }
  expect_bakery(bakery_with("tim", "EVENING", "    FLOUR COST EVENING"))
  explicit <- c(
    "TIME", "PERIODS EXPLICIT", " T1", " T2", "COLUMNS", " CAKE T2", " FLOUR T1", " RUSH T2",
    " OVEN T1", " BREAD T2", "ROWS", " BUDGET T1",
    paste("", c("USEFLOUR", "USEOVEN", "BREADDEM", "CAKEDEM"), "T2"), "ENDATA"
  )
  files <- replace(retyped(MORNING = "T2"), "tim", list(explicit))
  expect_bakery(files)
  expect_bakery(bakery_with("tim", "^COLUMNS", "COLS", files))
  expect_bakery(bakery_with("cor", "L  CAKEDEM", c(" L CAKEDEM", " L BUDGET"), bakery_with(
    "cor", "L  BUDGET", NULL, files
  )))
  expect_refusal(
    read_lines_as_smps(bakery_with("tim", "OVEN T1", NULL, files)), 'no period .* column "OVEN"'
  )
})

test_that("the files are found from a stem, a folder, a list, one of them or all three", {
  files <- bakery_lines()
  for (ends in list(c("core", "time", "stoch"), c("MPS", "TIM", "STO"), c("cor", "Time", "sto"))) {
    stem <- write_smps(setNames(files, ends), "my model.v2")
    paths <- paste0(stem, ".", ends)
    writeLines(basename(paths), paste0(stem, ".smps"))
    ways <- list(stem, dirname(stem), paths[1], paths[3], paths, rev(paths), paste0(stem, ".smps"))
    for (path in ways) expect_identical(read_smps(path), bakery)
  }
  stem <- write_smps(setNames(files, c("a", "b", "c")))
  expect_identical(read_smps(paste0(stem, c(".a", ".b", ".c"))), bakery)
  expect_bakery(c(files, mps = "The extensive form often lies beside the core file."))
})

test_that("stoch files may share a core and a time file", {
  stem <- write_smps(bakery_lines())
  file.copy(paste0(stem, ".sto"), paste0(stem, c("-12.sto", "s.sto")))
  expect_message(problem <- read_smps(paste0(stem, "-12")), "model-12.sto with model.cor")
  expect_identical(problem, bakery)
  writeLines(bakery_with_stoch("INDEP", " RHS CAKEDEM 7 1")$sto, paste0(stem, ".sto.small"))
  expect_message(problem <- read_smps(paste0(stem, ".sto.small")), "sto.small with model.cor")
  expect_equal(scenarios_of(problem), cbind(7, 1))
  expect_refusal(read_smps(paste0(stem, "s.sto")), "no core file")
  expect_refusal(read_smps(paste0(stem, "-13")), "no core file")
  expect_refusal(read_smps(dirname(stem)), "several instances")
})

test_that("a path that leads nowhere is refused", {
  stem <- write_smps(bakery_lines()[c("cor", "sto")])
  expect_refusal(read_smps(stem), "no time file \\(.tim or .time\\)")
  expect_refusal(read_smps(paste0(stem, ".tim")), "There is no file")
  expect_refusal(read_smps(file.path(stem, "nothing", "here")), "no core file")
  expect_refusal(read_smps(paste0(write_smps(list(smps = "a.cor")), ".smps")), "must name the core")
  for (path in list(NULL, NA_character_, "", 1, c("a", "b"), list("a"), strrep("a", 5000))) {
    expect_refusal(read_smps(path), "`path`")
  }
  expect_refusal(read_smps(), "`path`")
  expect_refusal(read_lines_as_smps(bakery_lines(), relax = NA), "`relax`")
  expect_refusal(read_lines_as_smps(bakery_lines(), maximize = "yes"), "`maximize`")
  expect_refusal(read_lines_as_smps(bakery_lines(), risk = 0.05), "`risk`")
})
