//go:build !amd64 || purego

package backtest

var fromNormals = fromNormalsGo
