version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - nilerr
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    staticcheck:
      checks: [all, -ST1005] # errors here are sentences for users
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: indent-error-flow
        - name: unused-parameter
        - name: var-naming
    # Imports run one way: docs/architecture.md has the table.
    depguard:
      rules:
        leaves:
          list-mode: lax
          files: ["${base-path}/strategy/*.go", "${base-path}/broker/*.go", "!$test"]
          deny: [{pkg: github.com/ccsls/ccsls, desc: strategy and broker import no package of ours}]
        risk:
          list-mode: lax
          files: ["${base-path}/risk/*.go", "!$test"]
          allow: [github.com/ccsls/ccsls/strategy$]
          deny: [{pkg: github.com/ccsls/ccsls, desc: risk imports only strategy}]
        backtest:
          list-mode: lax
          files: ["${base-path}/backtest/*.go", "!$test"]
          allow: [github.com/ccsls/ccsls/strategy$, github.com/ccsls/ccsls/risk$]
          deny: [{pkg: github.com/ccsls/ccsls, desc: backtest imports only strategy and risk}]
        adapter:
          list-mode: lax
          files: ["${base-path}/broker/alpaca/*.go", "!$test"]
          allow: [github.com/ccsls/ccsls/broker$]
          deny: [{pkg: github.com/ccsls/ccsls, desc: the adapter imports only broker}]
        sdk:
          list-mode: lax
          files: ["!${base-path}/broker/alpaca/*.go"]
          deny: [{pkg: github.com/alpacahq, desc: only broker/alpaca knows the SDK}]
        test-support:
          list-mode: lax
          files: ["!$test"]
          deny:
            - {pkg: github.com/ccsls/ccsls/internal/testkit/reference, desc: it is for tests}
            - {pkg: github.com/ccsls/ccsls/internal/testkit/rig, desc: it is for tests}
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
