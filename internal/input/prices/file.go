package prices

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/prices/container"
)

// File is a price file as it was understood.
type File struct {
	Path     string
	Layout   Layout
	Symbols  []string  // all that the file holds; "" where it names none
	Series   []*Series // those that were asked for
	Warnings []string  // about the file as a whole; each series has its own too

	part   string // the member or sheet, if the file has several
	prices int    // kept so far
}

// name tells the file from others in messages.
func (f *File) name() string {
	if f.part == "" {
		return f.Path
	}
	return f.Path + " (" + f.part + ")"
}

// stem names a series that has no symbol.
func (f *File) stem() string { return stem(cmp.Or(f.part, f.Path)) }

func (f *File) warn(warnings ...string) {
	for _, warning := range warnings {
		f.Warnings = append(f.Warnings, f.name()+": "+warning)
	}
}

// Layout is what was guessed or given, in the words of the flags that override it.
type Layout struct {
	Encoding     string `json:"encoding"`
	Gzip         bool   `json:"gzip"`
	Container    string `json:"container,omitempty"`
	Member       string `json:"member,omitempty"`
	Sheet        string `json:"sheet,omitempty"`
	Separator    string `json:"separator"`
	Decimal      string `json:"decimal"`
	FirstLine    int    `json:"first_line"`
	DateColumn   string `json:"date_column"`
	DateFormat   string `json:"date_format"`
	TimeColumn   string `json:"time_column"`
	SymbolColumn string `json:"symbol_column"`
}

// ReadFile reads Options.Symbols from a file, or else all that it holds.
func ReadFile(path string, opts Options) (*File, error) {
	file, err := readFile(path, opts.format(0), opts, opts.keepsSymbol)
	if err != nil {
		return nil, input.Bad(err)
	}
	for _, symbol := range opts.Symbols {
		if _, err := file.find(symbol); err != nil {
			return nil, input.Bad(err)
		}
	}
	return file, input.Bad(applySplits(file.Series, opts.Splits))
}

// filter chooses the series to keep, by symbol and by place in the file.
type filter func(symbol string, place int) bool

func (o Options) keepsSymbol(symbol string, _ int) bool {
	return len(o.Symbols) == 0 || symbol == "" || matchesAny(symbol, o.Symbols)
}

func (o Options) format(path int) Format {
	if len(o.Formats) == 0 {
		return Format{}
	}
	return o.Formats[min(path, len(o.Formats)-1)]
}

func readFile(path string, format Format, opts Options, keep filter) (*File, error) {
	o, err := format.check()
	if err != nil {
		return nil, err
	}
	if o.part, err = opts.selection(); err != nil {
		return nil, err
	}
	o.keep, o.asked = keep, append(opts.Preferred[:], opts.Symbols...)
	opened, size, err := openFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", input.WithoutControls(path), err)
	}
	defer opened.Close()
	var content io.Reader = opened
	if size > 0 { // not a pipe
		content = io.NewSectionReader(opened, 0, size)
	}
	file, err := read(content, size, input.WithoutControls(path), o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", input.WithoutControls(path), err)
	}
	return file, nil
}

// extensions mark the price files in a folder.
var extensions = []string{".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".parquet"}

// readFiles reads files, and the price files in folders, on all cores.
func readFiles(paths []string, opts Options, keep filter) ([]*File, error) {
	var names []string
	var formats []Format
	for i, path := range paths {
		found, err := filesAt(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.WithoutControls(path), err)
		}
		names, formats = append(names, found...), append(formats, slices.Repeat([]Format{opts.format(i)}, len(found))...)
	}
	if len(names) == 0 {
		return nil, errors.New("got no price files: give some, or a folder of them")
	}
	files, errs := make([][]*File, len(names)), make([]error, len(names))
	inParallel(len(names), func(i int) { files[i], errs[i] = readParts(names[i], formats[i], opts, keep) })
	return slices.Concat(files...), cmp.Or(errs...)
}

// readParts reads a file, or each of the sheets or members that its flag names.
func readParts(path string, format Format, opts Options, keep filter) (files []*File, err error) {
	file, err := readFile(path, format, opts, keep)
	several, found := errors.AsType[*container.SeveralError](err)
	if !found {
		return []*File{file}, err
	}
	for _, name := range several.Names {
		if several.Kind == "sheet" {
			format.Sheet = name
		} else {
			format.Member = name
		}
		if file, err = readFile(path, format, opts, keep); err != nil {
			return nil, fmt.Errorf("%s %s of %w", several.Kind, input.Printable(name), err)
		}
		files = append(files, file)
	}
	return files, nil
}

// filesAt returns the price files in a folder or that match a pattern, by name, or else the path itself.
func filesAt(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil && strings.Contains(path, "*") { // the shells of Windows leave *.csv to the program
		if matches, _ := filepath.Glob(path); len(matches) > 0 {
			return slices.DeleteFunc(matches, func(name string) bool { return !isPriceFile(name) }), nil
		}
	}
	if err != nil || !info.IsDir() {
		return []string{path}, nil //nolint:nilerr // opening the file reports it
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	var found []string
	for _, entry := range entries {
		if !entry.IsDir() && isPriceFile(entry.Name()) {
			found = append(found, filepath.Join(path, entry.Name()))
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("the folder has no price files: their names end in %s", strings.Join(extensions, ", "))
	}
	return found, nil
}

// isPriceFile passes over hidden files, Excel's lock files and the notes that come with a data set.
func isPriceFile(name string) bool {
	name = strings.ToLower(filepath.Base(name))
	return slices.Contains(extensions, filepath.Ext(name)) && !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "~$") &&
		!slices.Contains([]string{"readme", "license", "licence"}, stem(name))
}

// inParallel calls do with each number below count, on all cores.
func inParallel(count int, do func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(count, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				do(i)
			}
		})
	}
	workers.Wait()
}
