package prices

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/prices/container"
)

// The limits, far above real use. Those on a file's size are in package container.
const (
	maxLineBytes       = 1 << 20
	maxColumns         = 20_000
	maxPrices          = 50_000_000 // kept from one file
	maxSymbols         = 100_000
	minPrice, maxPrice = 1e-12, 1e15
	maxSplit           = 1e6
	headBytes          = 3 << 20 // the table starts within these
)

// codePages are tried, in this order, on a file that is not Unicode.
var codePages = []string{"windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254", "gbk", "shift_jis", "euc-kr", "big5"}

// otherFormats are the first bytes of files that people take for CSV.
var otherFormats = []struct{ magic, remedy string }{
	{"\xd0\xcf\x11\xe0", "an old Excel workbook, or one with a password: save it as .xlsx with none, or as CSV"},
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
	unsure   bool // and no known word speaks for it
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
	case info.Size() > container.MaxBytes:
		err = container.ErrTooLarge
	default:
		return file, info.Size(), nil
	}
	return nil, 0, errors.Join(err, file.Close())
}

func newSource(content *container.Content, encodingName string) (*source, error) {
	s := &source{}
	var r io.Reader = content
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
	if err := s.readHead(content.Size); err != nil {
		return nil, err
	}
	if content.Cells {
		return s, nil
	}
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
	if page := s.chooseCodePage(); page != nil {
		s.rest = page.NewDecoder().Reader(s.all())
		return s, s.readHead(content.Size)
	}
	return s, nil
}

func (s *source) readHead(size int64) error {
	head := bytes.NewBuffer(make([]byte, 0, min(size, headBytes)+bytes.MinRead))
	if _, err := head.ReadFrom(io.LimitReader(s.rest, headBytes)); err != nil {
		return container.Damaged(err)
	}
	s.head = head.Bytes()
	return nil
}

// chooseCodePage returns nil for UTF-8. Otherwise it returns the code page in which the most words of
// the first lines are known headings or months.
func (s *source) chooseCodePage() (best encoding.Encoding) {
	lines := s.head[:bytes.LastIndexAny(s.head, "\r\n")+1]
	if utf8.Valid(lines) {
		return nil
	}
	valid := bytes.ToValidUTF8(lines, nil)
	if strays, wide := len(lines)-len(valid), len(valid)-utf8.RuneCount(valid); wide > 2*strays {
		return nil // UTF-8 with a stray byte or two
	}
	most := -1
	for _, name := range codePages {
		page, _ := htmlindex.Get(name)                                      // a known name
		top, _ := page.NewDecoder().Bytes(s.head[:min(len(s.head), 8<<10)]) // what it cannot decode becomes U+FFFD
		known := 0
		for _, word := range wordPattern.FindAllString(string(top), -1) {
			if len(word) > utf8.RuneCountInString(word) && (vocabulary()[fold(word)] != 0 || monthNumber(fold(word)) != 0) {
				known++
			}
		}
		if known > most {
			best, most, s.encoding = page, known, name
		}
	}
	s.guessed, s.unsure = true, most == 0
	return best
}

const encodingAdvice = "give --encoding, such as gbk, big5, shift_jis, euc-kr or windows-1251"

// blameEncoding adds to an error about the layout that the headings may have been misread.
func (s *source) blameEncoding(err error) error {
	if !s.unsure {
		return err
	}
	return fmt.Errorf("%w. The file is not Unicode, so if its headings look garbled, %s", err, encodingAdvice)
}

// checkSymbols refuses symbols in an unknown script, and warns of accents that rest on a guess.
func (s *source) checkSymbols(file *File) error {
	for _, series := range file.Series {
		latin, other := 0, 0
		for _, r := range series.Symbol {
			if r >= utf8.RuneSelf {
				other++
			} else if unicode.IsLetter(r) {
				latin++
			}
		}
		if s.unsure && other > 0 && other >= latin {
			return fmt.Errorf("the file is not Unicode, and nothing shows its encoding: in %s a symbol reads %q. Save it as UTF-8, or %s", s.encoding, series.Symbol, encodingAdvice)
		}
	}
	if symbols := input.List(file.Symbols); s.guessed && len(symbols) > utf8.RuneCountInString(symbols) {
		file.warn(fmt.Sprintf("the file is not Unicode and was read as %s: if the symbols (%s) look wrong, give --encoding", s.encoding, symbols))
	}
	return nil
}

func (s *source) all() io.Reader { return io.MultiReader(bytes.NewReader(s.head), s.rest) }
