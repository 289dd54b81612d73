# scripts/release runs this in the folder that holds one Linux build.
name: ccsls
version: ${VERSION}
arch: ${GOARCH}
section: science
maintainer: The ccsls authors
description: Paper-trade, backtest and compare simultaneous long-short controllers
homepage: https://github.com/ccsls/ccsls
license: MIT
depends: [ca-certificates, passwd]
contents:
  - {src: bot, dst: /usr/bin/bot, file_info: {mode: 0755}}
  - {src: packaging/ccsls.service, dst: /usr/lib/systemd/system/ccsls.service}
  - {src: completions/bot.bash, dst: /usr/share/bash-completion/completions/bot}
  - {src: completions/bot.zsh, dst: /usr/share/zsh/vendor-completions/_bot}
  - {src: completions/bot.fish, dst: /usr/share/fish/vendor_completions.d/bot.fish}
  - {src: LICENSE, dst: /usr/share/doc/ccsls/copyright}
  - {src: README.md, dst: /usr/share/doc/ccsls/README.md}
  - {src: docs/*, dst: /usr/share/doc/ccsls/docs}
scripts:
  postinstall: packaging/postinstall.sh
  preremove: packaging/preremove.sh
