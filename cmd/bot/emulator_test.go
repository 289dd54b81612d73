package main

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
)

// emulated lets tests that run under qemu-user start `bot`, which is a copy of the test binary and
// so is foreign to the machine too. scripts/platforms names the emulator.
type emulated struct{ *testing.M }

func (m emulated) Run() int {
	if emulator := os.Getenv("CCSLS_TEST_EMULATOR"); emulator != "" {
		bot := must(exec.LookPath("bot"))
		script := fmt.Sprintf("#!/bin/sh\nexec %q -0 bot %q \"$@\"\n", emulator, must(os.Executable()))
		must(0, os.Remove(bot))
		must(0, os.WriteFile(bot, []byte(script), 0o700))
	}
	return m.M.Run()
}
