package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/page"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// show prints a command's result: as JSON with --json, and otherwise as its String.
func (a *app) show(result fmt.Stringer) error {
	if a.json {
		return report.JSON(a.stdout, result)
	}
	_, err := fmt.Fprintln(a.stdout, report.Wrap(a.stdout, result.String()))
	return err
}

func (a *app) warn(warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(a.stderr, "warning:", warning)
	}
}

func reportFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "report", "", "write a report with charts to one self-contained HTML `FILE`")
}

// showAndReport is show for a command with --report, whose value is path.
func (a *app) showAndReport(result fmt.Stringer, path string, draw func() (page.Page, error)) error {
	if err := a.show(result); err != nil || path == "" {
		return err
	}
	drawn, err := draw()
	if err == nil {
		err = report.WriteFile(path, drawn.Write)
	}
	if err == nil {
		fmt.Fprintf(a.stderr, "Wrote %s.\n", path)
	}
	return err
}

// withFile runs work with the file to write, or with nil if there is no path.
func withFile(path string, work func(io.Writer) error) error {
	if path == "" {
		return work(nil)
	}
	return report.WriteFile(path, work)
}

// checkOutputs keeps --out and --report from replacing each other, or a file that is being read.
func checkOutputs(cfg *config.Config, read []string, out, html string) error {
	kept := slices.Concat(read, []string{cfg.Path, cfg.EnvPath()}, journal.Files(cfg.State))
	for _, output := range [][2]string{{"--out", out}, {"--report", html}} {
		flag, path := output[0], output[1]
		for _, other := range kept {
			if path != "" && sameFile(path, other) {
				return input.Bad(fmt.Errorf("%s would overwrite %s: choose another name", flag, other))
			}
		}
		kept = append(kept, path)
	}
	return nil
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return filepath.Clean(a) == filepath.Clean(b) || firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
