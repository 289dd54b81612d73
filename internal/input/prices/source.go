package prices

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/ccsls/ccsls/internal/input"
)

// The limits, far above real use: ten million minute bars take 0.6 GB.
const (
	maxFileBytes       = 2 << 30 // also once unpacked
	maxPacking         = 200     // unpacked over packed size, once past 32 MB
	maxLineBytes       = 1 << 20
	maxColumns         = 20_000
	maxPrices          = 50_000_000 // kept from one file
	maxSymbols         = 100_000
	minPrice, maxPrice = 1e-12, 1e15
	headBytes          = 3 << 20 // the table starts within these
)

var (
	errTooLarge  = fmt.Errorf("the file holds more than %d GB, the limit: cut it to the symbols and dates that you need", maxFileBytes>>30)
	errTooPacked = fmt.Errorf("the file unpacks to more than %d times its size, the limit: if it does hold prices, unpack it first", maxPacking)
)

// limited is io.LimitedReader with an error at the limit, where that would end quietly.
type limited struct {
	reader io.Reader
	left   int64
	err    error
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.reader.Read(p)
	if l.left -= int64(n); l.left < 0 {
		return n, l.err
	}
	return n, err
}

// codePages are tried, in this order, on a file that is not Unicode.
var codePages = []string{"windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254"}

// otherFormats are the first bytes of files that people take for CSV.
var otherFormats = []struct{ magic, remedy string }{
	{"PK\x03\x04", "a zip archive or an Excel workbook: unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"},
	{"PAR1", "a Parquet file: export it as CSV"},
	{"%PDF", "a PDF document: download the prices as CSV"},
	{"{", "JSON, perhaps a vendor's error message: download the prices as CSV"},
	{"[{", "JSON: download the prices as CSV"},
	{"<!", "a web page: download the prices as CSV"},
	{"<html", "a web page: download the prices as CSV"},
	{"<?xml", "XML: download the prices as CSV"},
}

// source is a file's text. The head is read first, to find the layout, so a pipe works too.
type source struct {
	head     []byte
	rest     io.Reader
	encoding string
	guessed  bool // the encoding is a code page, which no file declares
	gzip     bool
}

func openFile(path string) (*os.File, int64, error) {
	file, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, 0, errors.New("there is no such file: check the name and the folder")
	}
	if err != nil {
		return nil, 0, errors.Unwrap(err) // the caller names the path
	}
	info, err := file.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("this is a folder: name a price file in it")
	case info.Size() > maxFileBytes:
		err = errTooLarge
	default:
		return file, info.Size(), nil
	}
	return nil, 0, errors.Join(err, file.Close())
}

func newSource(r io.Reader, size int64, encodingName string) (*source, error) {
	s := &source{}
	buffered := bufio.NewReader(r)
	r = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, damaged(err)
		}
		r, s.gzip = unpacked, true
		if most := max(maxPacking*size, 32<<20); size > 0 && most < maxFileBytes {
			r = &limited{r, most, errTooPacked}
		}
	}
	r = &limited{r, maxFileBytes, errTooLarge}
	if encodingName != "" {
		chosen, err := htmlindex.Get(encodingName)
		if err != nil {
			return nil, fmt.Errorf("--encoding is %q: give a name such as utf-8, utf-16le or windows-1250", encodingName)
		}
		r = chosen.NewDecoder().Reader(r)
	}
	if s.rest, s.encoding = input.Unicode(r); encodingName != "" {
		s.encoding = encodingName
	}
	head := bytes.NewBuffer(make([]byte, 0, min(size, headBytes)+bytes.MinRead))
	if _, err := head.ReadFrom(io.LimitReader(s.rest, headBytes)); err != nil {
		return nil, damaged(err)
	}
	s.head = head.Bytes()
	start := bytes.TrimSpace(s.head)
	if len(start) == 0 && len(s.head) < headBytes {
		return nil, errors.New("the file is empty: export or download it again")
	}
	for _, format := range otherFormats {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return nil, errors.New("this is " + format.remedy)
		}
	}
	if bytes.IndexByte(s.head[:min(len(s.head), 512)], 0) >= 0 {
		return nil, errors.New("this is not a text file: export the prices as CSV, or give --encoding")
	}
	return s, nil
}

func damaged(err error) error {
	if errors.Is(err, errTooLarge) || errors.Is(err, errTooPacked) {
		return err
	}
	return fmt.Errorf("the file is damaged or cut short (%w): download it again", err)
}

// chooseCodePage decodes a file that is not UTF-8, with the code page in which the most words of
// its first lines are known column names or months.
func (s *source) chooseCodePage() {
	lines := s.head[:bytes.LastIndexAny(s.head, "\r\n")+1]
	if utf8.Valid(lines) {
		return
	}
	valid := bytes.ToValidUTF8(lines, nil)
	if strays, wide := len(lines)-len(valid), len(valid)-utf8.RuneCount(valid); wide > 2*strays {
		return // UTF-8 with a stray byte or two
	}
	s.guessed = true
	var best encoding.Encoding
	most := -1
	for _, name := range codePages {
		page, _ := htmlindex.Get(name)                                      // a known name
		top, _ := page.NewDecoder().Bytes(s.head[:min(len(s.head), 8<<10)]) // a code page decodes any byte
		known := 0
		for _, word := range words(string(top)) {
			if vocabulary[word] != 0 || monthNumber(word) != 0 {
				known++
			}
		}
		if known > most {
			best, most, s.encoding = page, known, name
		}
	}
	s.head, _ = best.NewDecoder().Bytes(s.head)
	s.rest = best.NewDecoder().Reader(s.rest)
}

func (s *source) all() io.Reader { return io.MultiReader(bytes.NewReader(s.head), s.rest) }

// printable makes a file's text safe and short enough for a terminal.
func printable(text string) string {
	const longest = 60
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > longest {
		runes = append(runes[:longest], '…')
	}
	return withoutControls(string(runes))
}

func withoutControls(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, text)
}
