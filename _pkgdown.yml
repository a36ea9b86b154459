template:
  bootstrap: 5

reference:
- title: Read returns
  desc: From a file, or from prices, to a table of returns.
  contents:
  - read_returns
  - returns_from_prices
  - scenario_data

- title: Choose a portfolio
  contents:
  - min_risk_portfolio
  - max_return_portfolio
  - max_ratio_portfolio
  - risk_parity_portfolio
  - efficient_frontier

- title: Examine and backtest a portfolio
  contents:
  - smdrisk_portfolio
  - backtest_portfolio
  - smdrisk_backtest
  - risk_contributions
  - risk_of_assets

- title: Measure risk
  desc: Define a risk measure, and take it of a distribution or a sample.
  contents:
  - risks
  - risk_eprm
  - risk_value
  - estimate_risk

- title: State a stochastic program
  desc: A cost, a set of decisions and a sampler of scenarios.
  contents:
  - stochastic_program
  - costs
  - sets
  - samplers

- title: State a two-stage program
  contents:
  - read_smps
  - cost_two_stage
  - cost_two_stage_convex

- title: Bring your own model
  contents:
  - cost_function
  - cost_native
  - sampler_function
  - check_gradient

- title: Solve a program, and read the result
  contents:
  - minimize_risk
  - smdrisk_fit
  - plot.smdrisk_fit
  - tidy.smdrisk_fit
  - solution_radius
  - smdrisk_capabilities

- title: Judge and compare decisions
  contents:
  - evaluate_solution
  - compare_risks

- title: Reproduce the paper
  desc: The algorithms, bounds and examples of Guigues (2014), as published.
  contents:
  - smd
  - mssmd
  - problem_constants
  - paper_bounds
  - problem_quadratic
