// Command bench times a command of ours, as a whole process, beside a peer's.
//
//	go run ./scripts/bench [-runs N] OURS... -- PEER...
//
// The peer times itself and prints its seconds as its last line, so its start-up does not count
// and ours does. It runs first, so it may write the files that both read.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

func main() {
	runs := flag.Int("runs", 11, "how often to run our command")
	flag.Parse()
	if err := compare(os.Stdout, flag.Args(), *runs); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func compare(w io.Writer, args []string, runs int) error {
	split := slices.Index(args, "--")
	if split < 1 || split == len(args)-1 || runs < 1 {
		return errors.New("usage: bench [-runs N] OURS... -- PEER...")
	}
	peer, err := run(args[split+1:])
	if err != nil {
		return err
	}
	output := strings.TrimSpace(peer.output)
	last := strings.TrimSpace(output[strings.LastIndex(output, "\n")+1:])
	peerSeconds, err := strconv.ParseFloat(last, 64)
	if err != nil {
		return fmt.Errorf("the peer's last line must be its seconds, and is %q", last)
	}

	var seconds []float64
	var peakMB float64
	for range runs {
		ours, err := run(args[:split])
		if err != nil {
			return err
		}
		seconds, peakMB = append(seconds, ours.seconds), max(peakMB, ours.peakMB)
	}
	slices.Sort(seconds)
	median := seconds[runs/2]
	_, err = fmt.Fprintf(w, "peer   %.3f s, %.0f MB (by its own clock)\nours   %.3f s, %.0f MB (whole process; median of %d, from %.3f to %.3f)\nratio  %.1f\n",
		peerSeconds, peer.peakMB, median, peakMB, runs, seconds[0], seconds[runs-1], peerSeconds/median)
	return err
}

type measurement struct {
	output          string
	seconds, peakMB float64
}

func run(args []string) (measurement, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return measurement{}, fmt.Errorf("%s: %w\n%s", args[0], err, &stderr)
	}
	seconds := time.Since(start).Seconds()
	return measurement{stdout.String(), seconds, peakBytes(cmd.ProcessState) / 1e6}, nil
}
