// Package broker says what the bot needs of a broker and of market data.
package broker
