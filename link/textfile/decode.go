// Package textfile reads text as people's editors and spreadsheets save it,
// and makes anybody's text safe to show in a terminal or a spreadsheet.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Error is a fault in a file, with its line.
type Error struct {
	File string
	Line int // from 1, or 0 if the fault is the whole file's
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// File is a whole file, decoded.
type File struct {
	Name string
	// Text is UTF-8 with no byte-order mark, and its lines end in \n.
	Text string
	// Remarks tell the user what was guessed in reading it.
	Remarks []string
}

// Errorf makes an *Error at a line of the file.
func (f File) Errorf(line int, format string, args ...any) error {
	return &Error{File: f.Name, Line: line, Err: fmt.Errorf(format, args...)}
}

// Read decodes all of r as NewReader does. It refuses more than limit bytes, and what is not text, with an *Error.
func Read(name string, r io.Reader, limit int) (File, error) {
	f := File{Name: name}
	raw, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	switch {
	case err != nil:
		return f, &Error{File: name, Err: err}
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")), bytes.HasPrefix(raw, []byte("\xD0\xCF\x11\xE0")):
		return f, f.Errorf(0, "this is a workbook or an archive, not text: save it as CSV or plain text")
	case len(raw) > limit:
		return f, f.Errorf(0, "it is larger than the limit of %d KiB", limit>>10)
	}
	clean := new(normalizer)
	if f.Text, _, err = transform.String(decoder(raw, clean), string(raw)); err != nil {
		return f, &Error{File: name, Err: err}
	}
	f.Text = stripCodeFence(strings.TrimRight(f.Text, "\x00\x1A")) // padding, and the end-of-file mark of DOS
	if at := strings.IndexByte(f.Text, 0); at >= 0 {
		return f, f.Errorf(1+strings.Count(f.Text[:at], "\n"), "this is not text, as it has a zero byte: save it as UTF-8")
	}
	if clean.legacy {
		f.Remarks = []string{name + ": it is not Unicode, and was read as Windows-1252: if its letters look wrong, save it as UTF-8"}
	}
	return f, nil
}

// stripCodeFence blanks the ``` lines round text that was copied from Markdown. The other lines keep their numbers.
func stripCodeFence(text string) string {
	body := strings.TrimLeft(text, " \t\n")
	opening, rest, _ := strings.Cut(body, "\n")
	rest, closed := strings.CutSuffix(strings.TrimRight(rest, " \t\n"), "\n```")
	if !closed || !strings.HasPrefix(opening, "```") {
		return text
	}
	return text[:len(text)-len(body)] + "\n" + rest + "\n"
}

// NewReader streams r as UTF-8 with no byte-order marks, and with \n for CRLF and CR. It takes UTF-8, UTF-16 with or
// without a mark, and UTF-32 with one. A byte that is none of those is taken for Windows-1252.
// It waits for no more than a line, so it suits a pipe or a keyboard.
func NewReader(r io.Reader) io.Reader { return &reader{source: bufio.NewReader(r)} }

type reader struct {
	source  *bufio.Reader
	decoded io.Reader
}

func (r *reader) Read(p []byte) (int, error) {
	for want := 1; r.decoded == nil; want++ {
		head, err := r.source.Peek(want)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if err != nil || want == 4 || head[want-1] == '\n' {
			head, _ = r.source.Peek(r.source.Buffered())
			r.decoded = transform.NewReader(r.source, decoder(head, new(normalizer)))
		}
	}
	return r.decoded.Read(p)
}

func decoder(head []byte, clean *normalizer) transform.Transformer {
	if wide := wideEncoding(head); wide != nil {
		return transform.Chain(wide.NewDecoder(), clean)
	}
	return clean
}

// wideEncoding returns the UTF-16 or UTF-32 encoding that a file starts in, or nil. Without a byte-order mark,
// UTF-16 is recognised by the zero byte that goes with each ASCII character.
func wideEncoding(head []byte) encoding.Encoding {
	head = head[:min(len(head), 512)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 4*zeros[1-side] }
	switch {
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xFF\xFE"), !starts("\xFE\xFF") && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xFE\xFF"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// normalizer decodes bytes that are not UTF-8 as Windows-1252, and turns every line end into \n.
type normalizer struct{ afterCR, legacy bool }

func (c *normalizer) Reset() { *c = normalizer{} }

func (c *normalizer) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := rune(src[read]), 1
		if r >= utf8.RuneSelf {
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			if r, size = utf8.DecodeRune(src[read:]); size == 1 {
				r, c.legacy = charmap.Windows1252.DecodeByte(src[read]), true
			}
		}
		switch {
		case r == '\uFEFF', r == '\n' && c.afterCR:
		case r == '\r':
			written += utf8.EncodeRune(dst[written:], '\n')
		default:
			written += utf8.EncodeRune(dst[written:], r)
		}
		read, c.afterCR = read+size, r == '\r'
	}
	return written, read, nil
}
