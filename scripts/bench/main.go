// Command bench times commands of ours, as whole processes, beside a peer's.
//
//	go run ./scripts/bench [-runs N] OURS... -- PEER...
//	go run ./scripts/bench [-runs N] [-python PATH] simulate|study
//
// The peer times itself and prints its seconds as its last line, so its start-up does not count
// and ours does. It runs first, so it may write the files that both read.
//
// The second form builds the bot and takes the figures that the docs give for one command. Run it
// from the project's root. It finds its peers and prices below CCSLS_REFERENCE_DIR.
package main

import (
	"bytes"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
)

func main() {
	runs := flag.Int("runs", 11, "how often to run each command of ours")
	python := flag.String("python", "python3", "a Python that has Numba and pandas")
	flag.Parse()
	if err := bench(os.Stdout, flag.Args(), *runs, *python); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func bench(w io.Writer, args []string, runs int, python string) error {
	switch split := slices.Index(args, "--"); {
	case runs < 1:
		return errors.New("-runs must be 1 or more")
	case len(args) == 1 && suites[args[0]] != nil:
		return runSuite(w, args[0], runs, python)
	case split > 0 && split < len(args)-1:
		return compare(w, runs, args[split+1:], job{"ours", args[:split]})
	}
	return errors.New("usage: bench [-runs N] OURS... -- PEER..., or bench [-runs N] [-python PATH] simulate|study")
}

// A job is a command of ours.
type job struct {
	name string
	args []string
}

// compare writes a table of the jobs' times beside the peer's. The jobs take turns, so that a
// busy spell on the machine slows them alike.
func compare(w io.Writer, runs int, peerArgs []string, jobs ...job) error {
	peer, err := run(peerArgs)
	if err != nil {
		return err
	}
	output := strings.TrimSpace(peer.output)
	last := strings.TrimSpace(output[strings.LastIndex(output, "\n")+1:])
	peerSeconds, err := strconv.ParseFloat(last, 64)
	if err != nil {
		return fmt.Errorf("the peer's last line must be its seconds, and is %q", last)
	}
	measured := make([][]measurement, len(jobs))
	for range runs {
		for i, job := range jobs {
			m, err := run(job.args)
			if err != nil {
				return err
			}
			measured[i] = append(measured[i], m)
		}
	}

	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "\tmedian of %d\trange\tCPU\tpeak memory\tpeer ÷ ours\n", runs)
	fmt.Fprintf(table, "peer, by its own clock\t%.3f s\t\t\t%.0f MB\t\n", peerSeconds, peer.peakMB)
	for i, all := range measured {
		slices.SortFunc(all, func(a, b measurement) int { return cmp.Compare(a.seconds, b.seconds) })
		median, peakMB := all[runs/2], 0.0
		for _, m := range all {
			peakMB = max(peakMB, m.peakMB)
		}
		fmt.Fprintf(table, "%s\t%.3f s\t%.3f to %.3f\t%.2f s\t%.0f MB\t%.1f\n",
			jobs[i].name, median.seconds, all[0].seconds, all[runs-1].seconds, median.cpuSeconds, peakMB, peerSeconds/median.seconds)
	}
	return table.Flush()
}

type measurement struct {
	output                      string
	seconds, cpuSeconds, peakMB float64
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
	cpu := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return measurement{stdout.String(), seconds, cpu.Seconds(), peakBytes(cmd.ProcessState) / 1e6}, nil
}
