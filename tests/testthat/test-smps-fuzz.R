# SMDRISK_FUZZ sets the number of mutants, for a longer run under the sanitizers.

fuzz_words <- c(
  "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", "OBJSENSE", "OBJNAME", "PERIODS", "INDEP",
  "BLOCKS", "SCENARIOS", "NORMAL", "UNIFORM", "ADD", "MULTIPLY", "BL", "SC", "ROOT", "'MARKER'",
  "'INTORG'", "N", "E", "G", "UP", "LO", "FX", "FR", "MI", "BV", "COST", "BUDGET", "FLOUR", "RUSH",
  "0", "1", "-1", "1e308", "-1e308", "1e-320", "1e30", "Inf", "-Inf", "NaN", "NA", "*", "",
  "\u00e9", "$x", "*SENSE:Max", "BND", "T1", "T2", "2", "TIME", "NAME", "SOS",
  strrep("x ", 30), "\t", "\r"
)

# One random change to the lines of a file. A change of bytes ends the changes to that file.
mutate_lines <- function(lines) {
  pick <- function(x) x[sample.int(length(x), 1)]
  if (is.raw(lines) || length(lines) == 0) {
    return(lines)
  }
  at <- pick(seq_along(lines))
  words <- strsplit(paste0(lines[at], " "), " +")[[1]]
  with_word <- function(word) {
    replace(lines, at, paste(replace(words, pick(seq_along(words)), word), collapse = " "))
  }
  switch(sample(9, 1, prob = c(2, 2, 1, 5, 2, 2, 3, 1, 1)),
    lines[-at],
    append(lines, pick(lines), at),
    c(lines[seq_len(at - 1)], "ENDATA"),
    with_word(pick(fuzz_words)),
    with_word(pick(unlist(strsplit(lines, " +")))),
    append(lines, paste(c(pick(c("", " ")), sample(fuzz_words, pick(1:6))), collapse = " "), at),
    replace(lines, at, sub(sprintf("^(.{%d}).", pick(0:50)), "\\1 ", lines[at], useBytes = TRUE)),
    append(lines[-at], lines[at], pick(seq_along(lines)) - 1),
    {
      bytes <- charToRaw(paste(lines, collapse = "\n"))
      replace(bytes, sample.int(length(bytes), 2, TRUE), as.raw(sample(0:255, 2)))
    }
  )
}

test_that("mutated files are read or refused, and nothing else", {
  rich <- bakery_with_stoch(
    "INDEP UNIFORM ADD", " BREAD COST -1 T2 1", "INDEP NORMAL MULTIPLY", " RUSH COST 1 T2 0.1",
    "SCENARIOS", " SC A ROOT 0.5 T2", " RHS BUDGET 300 CAKEDEM 5", " UP BND RUSH 3",
    " SC B A 0.5 T2", " FLOUR USEFLOUR -2",
    files = bakery_with("cor", "^BOUNDS", c("RANGES", " R BUDGET 400", "BOUNDS", " MI BND CAKE"))
  )
  spaced <- retyped(MORNING = "Stage 1", FLOUR = "RYE 1", "    RHS " = "    RHS 1")
  spaced$tim <- c(
    "PERIODS", "    T1", "    Stage 1", "ROWS", " BUDGET T1",
    sprintf("    %-8s  Stage 1", c("USERYE 1", "USEOVEN", "BREADDEM", "CAKEDEM")), "COLUMNS",
    "    RYE 1     T1", " OVEN T1", paste("", c("RUSH", "BREAD", "CAKE"), "Stage 1"), "ENDATA"
  )
  marked <- bakery_with("cor", "^ +RUSH", c(" M 'MARKER' 'INTORG'", " RUSH COST 2 $note"))
  originals <- list(bakery_lines(), rich, spaced, marked)
  for (files in originals) {
    expect_s3_class(suppressMessages(read_lines_as_smps(files, relax = TRUE)), "smdrisk_problem")
  }
  outcomes <- vapply(seq_len(as.integer(Sys.getenv("SMDRISK_FUZZ", 240))), function(seed) {
    set.seed(seed)
    files <- originals[[1 + seed %% 4]]
    for (file in sample(3, sample(3, 1, prob = 3:1), TRUE, c(3, 1, 3))) {
      files[[file]] <- mutate_lines(files[[file]])
    }
    tryCatch(
      {
        problem <- suppressMessages(
          suppressWarnings(read_lines_as_smps(files, relax = TRUE), "smdrisk_warning")
        )
        capture.output(print(problem), draw_scenarios(problem$sampler, 2))
        "read"
      },
      smdrisk_error = function(cause) {
        message <- conditionMessage(cause)
        if (grepl("model\\.\\w+, line \\d+: ", message)) "refused" else paste(seed, message)
      },
      condition = function(cause) paste(seed, conditionMessage(cause))
    )
  }, "")
  expect_setequal(outcomes, c("read", "refused"))
  expect_identical(setdiff(outcomes, c("read", "refused")), character())
})
