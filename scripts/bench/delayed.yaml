# The example config's books and costs, with a delay.
costs: {trade_bps: 1, borrow_rate: 0.003, margin_rate: 0.06}
books:
  - {name: cc-sls, capital: 40000, i0: 1, k: 0.4966, gamma: 0.99, delay: 21}
  - {name: 2-sls, capital: 40000, i0: 1, k: 0.9874, gamma: 0, delay: 21}
