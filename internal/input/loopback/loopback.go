// Package loopback tells whether an address that the user gave stays on this machine.
package loopback

import (
	"net/netip"
	"strings"
)

// IsHost reports whether host, a name or an IP address with no port, is loopback. It looks up no names.
func IsHost(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
