# Writes the README's file of prices and draws its picture. Run it from the project's root.
library(smdrisk)

# R's table gives years with a fraction, and no dates.
days <- as.Date("1991-07-01") + 0:2603
days <- days[format(days, "%u") <= "5"]
path <- "inst/extdata/stocks.csv"
prices <- data.frame(Date = days, EuStockMarkets)
writeLines(c(
  "Closing prices of four European stock indices: R's EuStockMarkets (from Erste Bank AG)",
  "The rows are laid on consecutive weekdays and so their dates are approximate",
  capture.output(write.csv(prices, quote = FALSE, row.names = FALSE))
), path)

returns <- read_returns(path, prices = TRUE)
test <- backtest_portfolio(returns, min_risk_portfolio, window = 500, every = "month", costs = 1e-3)
png("man/figures/backtest.png", width = 900, height = 720, res = 110, type = "cairo")
plot(test)
invisible(dev.off())
print(test)
