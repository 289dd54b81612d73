// Package container opens gzip, zip archives, workbooks and Parquet files within limits on size, and
// gives their content as text. It knows nothing of what the text means.
package container

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/gzip"

	"github.com/ccsls/ccsls/internal/input"
)

// Options choose a part of a file, and say how to recognise one.
type Options struct {
	Sheet, Member string                   // "" for the only one
	IsWanted      func(member string) bool // tells a member from the notes beside it
	IsDate        func(shown string) bool  // tells a date from other ways to show a workbook's number
}

// Content is a file's text, as it comes out of any containers.
type Content struct {
	io.Reader
	Size          int64 // as far as it is known, or 0
	Gzip          bool
	Kind          string // of the innermost other container: zip, xlsx, parquet or ""
	Member, Sheet string // those that were read
	Part          string // the member or sheet, if it was one of several
	Cells         bool   // the text is comma-separated UTF-8, made from typed cells

	options Options
	limit   int64 // of bytes at any level of packing
	tooMuch error
	closers []io.Closer
}

// Open opens one container after another, until it comes to text. The caller closes the result.
func Open(r io.Reader, size int64, options Options) (*Content, error) {
	c := &Content{Reader: r, Size: size, options: options, limit: MaxBytes, tooMuch: ErrTooLarge}
	if most := max(maxPacking*size, 32<<20); size > 0 && most < MaxBytes {
		c.limit, c.tooMuch = most, errTooPacked
	}
	if err := c.unpack(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Content) unpack() error {
	const deepest = 3 // such as a workbook in a zip archive, in gzip
	for range deepest + 1 {
		whole, _ := c.Reader.(*io.SectionReader)
		buffered := bufio.NewReader(&limited{c.Reader, c.limit, c.tooMuch})
		c.Reader = buffered
		var err error
		switch magic, _ := buffered.Peek(4); { // a read error comes back on the first Read
		case !c.Cells && bytes.HasPrefix(magic, []byte("\x1f\x8b")):
			err = c.openGzip(whole)
		case !c.Cells && slices.Contains([]string{"PK\x03\x04", "PK\x05\x06", "PAR1"}, string(magic)):
			err = c.openArchive(whole, string(magic) == "PAR1")
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
	return errors.New("the file holds archives within archives: unpack it first")
}

// Close frees the goroutine and the temporary files that unpacking may use.
func (c *Content) Close() {
	for _, closer := range slices.Backward(c.closers) {
		_ = closer.Close() // they were only read
	}
}

// openGzip unpacks on a core of its own, since that takes as long as reading the prices.
func (c *Content) openGzip(whole *io.SectionReader) error {
	text, err := gzip.NewReader(c.Reader)
	if err != nil {
		return Damaged(err)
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
	c.Reader, c.closers, c.Gzip = out, append(c.closers, out), true
	c.Size = min(int64(binary.LittleEndian.Uint32(trailer[:])), c.limit)
	return nil
}

// openArchive opens a format that keeps its index at its end. whole is nil unless the archive is
// a file of its own.
func (c *Content) openArchive(whole *io.SectionReader, isParquet bool) (err error) {
	if whole == nil {
		data, err := io.ReadAll(&limited{c.Reader, maxHeldBytes, errTooLargeToHold})
		if err != nil {
			return Damaged(err)
		}
		whole = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	defer catchDamage(&err)
	if isParquet {
		return c.openParquet(whole)
	}
	archive, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written, so any name is safe
		return Damaged(err)
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" }) {
		return c.openWorkbook(whole, archive, c.options.Sheet)
	}
	return c.openMember(archive, c.options.Member)
}

func (c *Content) openMember(archive *zip.Reader, wanted string) error {
	members := slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool { return f.FileInfo().IsDir() })
	names := make([]string, len(members))
	for i, member := range members {
		names[i] = member.Name
	}
	chosen, err := c.choosePart("member", wanted, names, func(name string) bool { return len(names) == 1 || c.options.IsWanted(name) })
	if err != nil {
		return err
	}
	member := members[chosen]
	const encrypted = 1
	switch {
	case member.Flags&encrypted != 0:
		return errors.New("the archive has a password: unpack it first")
	case member.UncompressedSize64 > uint64(c.limit):
		return c.tooMuch
	}
	content, err := member.Open()
	if err != nil {
		return fmt.Errorf("cannot unpack %s (%w): unpack it first", input.Printable(member.Name), err)
	}
	c.Reader, c.Size, c.closers = content, int64(member.UncompressedSize64), append(c.closers, content)
	c.Kind, c.Member = "zip", input.Printable(member.Name)
	return nil
}
