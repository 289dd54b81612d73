#!/bin/sh
# The user and /var/lib/ccsls stay: they hold the journal.
set -e
if [ "$1" = remove ] && [ -d /run/systemd/system ]; then
	systemctl disable --now ccsls.service
fi
