# The Monte Carlo benchmark's book: the paper's CC-SLS, capped at 2 and free of costs.
books:
  - {name: cc-sls, capital: 1, i0: [3, 2.58], k: [0.339, 0.234], gamma: 0.99}
