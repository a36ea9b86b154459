# Every kind of part, each twice, and a remark.
stoch <- tempfile(fileext = ".sto")
writeLines(c(
  "INDEP", " RHS CAKEDEM 1 .5", " RHS CAKEDEM 2 .5", " RHS BREADDEM 3 0.2", " RHS BREADDEM 4 .799",
  "INDEP NORMAL", " CAKE COST -8 1", " RUSH COST 2 4", "INDEP UNIFORM", " BREAD COST -3 -2",
  " OVEN COST 10 12", "ENDATA"
), stoch)
bakery <- system.file("extdata", c("bakery.cor", "bakery.tim"), package = "smdrisk")
suppressMessages(read_smps(c(bakery, stoch)))
