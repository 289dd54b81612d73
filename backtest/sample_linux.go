package backtest

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// newSample asks for huge pages. In a virtual machine, first touching a sample's small pages can
// take a quarter of a Monte Carlo's time.
func newSample(paths int) []float64 {
	const hugePage = 2 << 20
	sample := make([]float64, paths)
	if size := 8 * paths; size >= hugePage {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&sample[0])), size), unix.MADV_HUGEPAGE) // only a hint
	}
	return sample
}
