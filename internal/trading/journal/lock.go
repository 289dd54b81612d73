package journal

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// The locks are the system's, on two empty files, so a killed process leaves none behind.
const (
	botLock  = ".lock"
	turnLock = ".turn"
)

// Claim makes this process the one bot on the journal at path, which need not exist yet.
func Claim(ctx context.Context, path string) (release func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, fmt.Errorf("making the journal's folder: %w", err)
	}
	// The short wait outlasts a look by Claimed.
	return lock(ctx, path, botLock, 300*time.Millisecond, "another bot is already running on the journal %s: stop it first, or see `bot status`")
}

// Claimed reports whether a bot is running on the journal.
func (j *Journal) Claimed() bool {
	file := flock.New(resolve(j.path)+botLock, flock.SetFlag(os.O_RDONLY))
	defer file.Close()
	free, err := file.TryRLock()
	return err == nil && !free
}

// TakeTurn waits until no other tick, resume or flatten is at work on the journal at path.
func TakeTurn(ctx context.Context, path string) (release func(), err error) {
	return lock(ctx, path, turnLock, 90*time.Second, "another command has been busy with the journal %s for too long: try again")
}

func lock(ctx context.Context, path, suffix string, patience time.Duration, busy string) (func(), error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	file := flock.New(resolve(path) + suffix)
	_, err := file.TryLockContext(ctx, 20*time.Millisecond)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf(busy, path)
	}
	if err != nil {
		return nil, fmt.Errorf("locking the journal %s: %w", path, err)
	}
	return func() { _ = file.Close() }, nil
}
