package alpaca

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/ccsls/ccsls/internal/input/loopback"
)

// The only hosts, loopback aside, that a Client talks to.
const (
	PaperURL = "https://paper-api.alpaca.markets"
	DataURL  = "https://data.alpaca.markets"
)

// CheckURL returns address in its plain form if it is official, which is PaperURL or DataURL,
// or on loopback. Nothing else is allowed, so no setting leads to real money.
func CheckURL(address, official string) (string, error) {
	// Alpaca's own pages show the address with /v2, which the SDK adds again.
	plain := strings.TrimSuffix(strings.TrimRight(address, "/"), "/v2")
	if (official == PaperURL || official == DataURL) && strings.EqualFold(plain, official) {
		return official, nil
	}
	u, err := url.Parse(plain)
	if err == nil && (u.Scheme == "http" || u.Scheme == "https") && plain == u.Scheme+"://"+u.Host+u.Path && loopback.IsHost(u.Hostname()) {
		return plain, nil
	}
	// The address is not repeated: it may hold a password.
	return "", fmt.Errorf("only %s or a loopback address such as http://127.0.0.1:8080 is allowed: this bot never trades real money", official)
}
