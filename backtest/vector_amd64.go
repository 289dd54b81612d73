//go:build !purego

package backtest

import "golang.org/x/sys/cpu"

// The Monte Carlo's two inner loops, four paths at a time where the processor can.
var fromNormals, advance = fromNormalsGo, advanceGo

func init() {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		fromNormals, advance = fromNormalsAVX2, advanceAVX2
	}
}

//go:noescape
func fromNormalsAVX2(l *lognormal, b *batch)

//go:noescape
func advanceAVX2(f *ccslsFleet, b *batch)
