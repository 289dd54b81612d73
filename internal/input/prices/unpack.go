package prices

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// unpacked is a file's content, as it comes out of gzip, a zip archive, a workbook or Parquet.
type unpacked struct {
	io.Reader
	size   int64 // as far as it is known, or 0
	layout Layout
	part   string // the member or sheet, if it was one of several
	cells  bool   // the text is ours: comma-separated UTF-8, made from typed cells

	limit   int64 // of bytes at any level of packing
	tooMuch error
	closers []io.Closer
}

// unpack opens one container after another, until it comes to text. The caller closes the result,
// even after an error.
func unpack(r io.Reader, size int64, format Format) (*unpacked, error) {
	u := &unpacked{Reader: r, size: size, limit: maxFileBytes, tooMuch: errTooLarge}
	if most := max(maxPacking*size, 32<<20); size > 0 && most < maxFileBytes {
		u.limit, u.tooMuch = most, errTooPacked
	}
	const deepest = 3 // such as a workbook in a zip archive, in gzip
	for range deepest + 1 {
		whole, _ := u.Reader.(*io.SectionReader)
		buffered := bufio.NewReader(&limited{u.Reader, u.limit, u.tooMuch})
		u.Reader = buffered
		var err error
		switch magic, _ := buffered.Peek(4); { // a read error comes back on the first Read
		case !u.cells && bytes.HasPrefix(magic, []byte("\x1f\x8b")):
			err = u.openGzip(whole)
		case !u.cells && slices.Contains([]string{"PK\x03\x04", "PK\x05\x06", "PAR1"}, string(magic)):
			err = u.openArchive(whole, string(magic) == "PAR1", format)
		default:
			return u, nil
		}
		if err != nil {
			return u, err
		}
	}
	return u, errors.New("the file holds archives within archives: unpack it first")
}

func (u *unpacked) close() {
	for _, closer := range slices.Backward(u.closers) {
		_ = closer.Close() // they were only read
	}
}

// openGzip unpacks on a core of its own, since that takes as long as reading the prices.
func (u *unpacked) openGzip(whole *io.SectionReader) error {
	text, err := gzip.NewReader(u.Reader)
	if err != nil {
		return damaged(err)
	}
	var trailer [4]byte // holds the unpacked size
	if whole != nil {
		_, _ = whole.ReadAt(trailer[:], whole.Size()-4) // only a hint
	}
	out, in := io.Pipe()
	go func() {
		_, err := io.Copy(in, text)
		in.CloseWithError(err)
	}()
	u.Reader, u.closers, u.layout.Gzip = out, append(u.closers, out), true
	u.size = min(int64(binary.LittleEndian.Uint32(trailer[:])), u.limit)
	return nil
}

// openArchive opens a format that keeps its index at its end. whole is nil unless the archive is
// a file of its own.
func (u *unpacked) openArchive(whole *io.SectionReader, isParquet bool, format Format) (err error) {
	if whole == nil {
		data, err := io.ReadAll(&limited{u.Reader, maxHeldBytes, errTooLargeToHold})
		if err != nil {
			return damaged(err)
		}
		whole = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	defer catchDamage(&err)
	if isParquet {
		return u.openParquet(whole)
	}
	archive, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written, so any name is safe
		return damaged(err)
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" }) {
		return u.openWorkbook(whole, archive, format.Sheet)
	}
	return u.openMember(archive, format.Member)
}

func (u *unpacked) openMember(archive *zip.Reader, wanted string) error {
	members := slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool { return f.FileInfo().IsDir() })
	if len(members) > 1 && wanted == "" {
		members = slices.DeleteFunc(members, func(f *zip.File) bool { return !isPriceFile(f.Name) })
	}
	names := make([]string, len(members))
	for i, member := range members {
		names[i] = member.Name
	}
	chosen, err := u.choosePart("member", wanted, names)
	if err != nil {
		return err
	}
	member := members[chosen]
	const encrypted = 1
	switch {
	case member.Flags&encrypted != 0:
		return errors.New("the archive has a password: unpack it first")
	case member.UncompressedSize64 > uint64(u.limit):
		return u.tooMuch
	}
	content, err := member.Open()
	if err != nil {
		return fmt.Errorf("cannot unpack %s (%w): unpack it first", printable(member.Name), err)
	}
	u.Reader, u.size, u.closers = content, int64(member.UncompressedSize64), append(u.closers, content)
	u.layout.Container, u.layout.Member = "zip", printable(member.Name)
	return nil
}

// choosePart returns the member or sheet that its flag names, or else the only one.
func (u *unpacked) choosePart(kind, wanted string, names []string) (int, error) {
	chosen := slices.Index(names, wanted)
	if chosen < 0 {
		named := func(name string) bool {
			return wanted == "" || strings.EqualFold(name, wanted) || strings.EqualFold(path.Base(name), wanted)
		}
		if chosen = slices.IndexFunc(names, named); slices.ContainsFunc(names[chosen+1:], named) {
			chosen = -1
		}
	}
	switch {
	case len(names) == 0:
		return 0, fmt.Errorf("the file has no %s that could hold prices: export or download it again", kind)
	case chosen < 0 && wanted == "":
		return 0, fmt.Errorf("the file has %d %ss (%s): choose one with --%s. For a pair, give the file and the flag twice", len(names), kind, list(names), kind)
	case chosen < 0:
		return 0, fmt.Errorf("--%s is %q, but the %ss are %s", kind, wanted, kind, list(names))
	case len(names) > 1:
		u.part = printable(names[chosen])
	}
	return chosen, nil
}

// catchDamage turns a library's panic over a malformed file into an error.
func catchDamage(err *error) {
	if recover() != nil {
		*err = damaged(errors.New("its parts do not fit together"))
	}
}

// cellText writes rows of cells as CSV, a line for each, so that every format goes through the same reader.
type cellText struct {
	next func() ([]string, error) // io.EOF ends the rows
	text bytes.Buffer
	err  error
}

var inQuotes = strings.NewReplacer(`"`, `""`, "\r", " ", "\n", " ")

func (c *cellText) Read(p []byte) (int, error) {
	for c.text.Len() < len(p) && c.err == nil {
		c.err = c.writeRow()
	}
	if c.text.Len() == 0 {
		return 0, c.err
	}
	return c.text.Read(p)
}

func (c *cellText) writeRow() (err error) {
	defer catchDamage(&err)
	cells, err := c.next()
	if err != nil {
		return err
	}
	start := c.text.Len()
	for i, cell := range cells {
		if i > 0 {
			c.text.WriteByte(',')
		}
		if strings.ContainsAny(cell, "\",\r\n") {
			cell = `"` + inQuotes.Replace(cell) + `"`
		}
		if c.text.WriteString(cell); c.text.Len()-start > maxLineBytes {
			break // the line is refused anyway, and one long text may stand in every cell
		}
	}
	return c.text.WriteByte('\n')
}
