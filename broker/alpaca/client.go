// Package alpaca adapts Alpaca's paper-trading and market-data APIs.
package alpaca
