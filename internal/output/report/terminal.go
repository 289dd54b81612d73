package report

import (
	"io"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// IsTerminal reports whether a person is likely to be watching w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Progress returns a bar of total steps. It draws only on a terminal, and Finish clears it.
func Progress(w io.Writer, label string, total int64) *progressbar.ProgressBar {
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetVisibility(IsTerminal(w)),
		progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(200*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
}

// Wrap breaks long lines between words to fit w, if that is a terminal. Indented lines, which are
// tables and configs, stay whole.
func Wrap(w io.Writer, output string) string {
	file, ok := w.(*os.File)
	if !ok {
		return output
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width < 1 {
		return output
	}
	const comfortable = 100
	lines := strings.Split(output, "\n")
	for i, line := range lines {
		if !strings.HasPrefix(line, " ") && !strings.HasPrefix(line, "─") {
			lines[i] = wrapLine(line, min(width, comfortable))
		}
	}
	return strings.Join(lines, "\n")
}

func wrapLine(line string, width int) string {
	if utf8.RuneCountInString(line) <= width {
		return line
	}
	end := strings.LastIndex(string([]rune(line)[:width+1]), " ")
	if end <= 0 {
		return line
	}
	return line[:end] + "\n" + wrapLine(line[end+1:], width)
}
