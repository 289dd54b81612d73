#!/bin/sh
set -e
id ccsls >/dev/null 2>&1 || useradd --system --user-group --home-dir /var/lib/ccsls --shell /usr/sbin/nologin ccsls
install -d -o ccsls -g ccsls -m 0750 /var/lib/ccsls
if [ -d /run/systemd/system ]; then
	systemctl daemon-reload
	systemctl try-restart ccsls.service
fi
