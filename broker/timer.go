package broker

import (
	"context"
	"time"
)

// Timer is the machine's time, for pacing and waiting. A simulation passes its own.
type Timer interface {
	Now() time.Time
	// Sleep waits, or returns the context's error.
	Sleep(ctx context.Context, d time.Duration) error
}

// SystemTimer is the real Timer.
type SystemTimer struct{}

// Now implements Timer.
func (SystemTimer) Now() time.Time { return time.Now() }

// Sleep implements Timer.
func (SystemTimer) Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
