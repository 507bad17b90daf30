// Package text reads text as people save it, and shows their text safely.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Text is the content of a file.
type Text struct {
	Content string
	// Guessed says that the file named no encoding and is not UTF-8, so that whatever is not
	// ASCII in Content may be wrong.
	Guessed bool
}

// Doubtful reports whether a part of the content depends on a guessed encoding.
func (t Text) Doubtful(part string) bool {
	return t.Guessed && strings.ContainsFunc(part, func(r rune) bool { return r >= utf8.RuneSelf })
}

// Read returns all of r as UTF-8 with \n line ends. It takes UTF-8 and UTF-16, and reads
// anything else as Windows-1252. It stops with an error after limit bytes.
func Read(r io.Reader, limit int64) (Text, error) {
	raw, err := ReadBytes(r, limit)
	if err != nil {
		return Text{}, err
	}
	return Decode(raw, limit)
}

// ReadBytes is the first half of Read. A file is read into a buffer of its own size.
func ReadBytes(r io.Reader, limit int64) (raw []byte, err error) {
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Size() > limit {
			return nil, TooLarge(limit)
		} else if err == nil && info.Size() > 0 {
			raw = make([]byte, 0, info.Size()+bytes.MinRead)
		}
	}
	if r = io.LimitReader(r, limit+1); raw == nil {
		raw, err = io.ReadAll(r)
	} else {
		buffer := bytes.NewBuffer(raw)
		_, err = buffer.ReadFrom(r)
		raw = buffer.Bytes()
	}
	if err == nil && int64(len(raw)) > limit {
		return nil, TooLarge(limit)
	}
	return raw, err
}

// Decode is the second half of Read. It takes raw over, so that a large file is not held twice.
func Decode(raw []byte, limit int64) (Text, error) {
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return Text{}, errors.New("it is a workbook or an archive, not text: save it as CSV")
	}
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) {
		return Text{}, errors.New("it is compressed with gzip: unpack it first")
	}
	raw, guessed, err := toUTF8(raw, limit)
	if err != nil {
		return Text{}, fmt.Errorf("as UTF-8, %w", err)
	}
	// DOS ends a file with ^Z, and joined files have marks inside.
	raw = bytes.TrimRight(shorten(raw, "\ufeff", ""), "\x1a\x00")
	if bytes.IndexByte(raw, 0) >= 0 {
		return Text{}, errors.New("it holds NUL bytes, so it is not text that can be read: save it as UTF-8")
	}
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		raw = shorten(raw, end, "\n")
	}
	return Text{unsafe.String(unsafe.SliceData(raw), len(raw)), guessed}, nil
}

// toUTF8 takes UTF-16 without a byte-order mark as Windows writes it.
func toUTF8(raw []byte, limit int64) (_ []byte, guessed bool, err error) {
	from := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	switch {
	case len(raw) > 1 && (raw[1] == 0 || raw[0] >= 0xfe && raw[1] >= 0xfe):
		raw = raw[:len(raw)&^1] // an editor may have added a line end of one byte
	case utf8.Valid(raw):
		return raw, false, nil
	default:
		raw, from, guessed = bytes.TrimPrefix(raw, []byte("\ufeff")), charmap.Windows1252, true
	}
	raw, err = ReadBytes(from.NewDecoder().Reader(bytes.NewReader(raw)), limit)
	return raw, guessed, err
}

// shorten replaces each long with short, in place.
func shorten(raw []byte, long, short string) []byte {
	if !bytes.Contains(raw, []byte(long)) {
		return raw
	}
	done := raw[:0]
	for {
		before, after, found := bytes.Cut(raw, []byte(long))
		done = append(done, before...)
		if !found {
			return done
		}
		done, raw = append(done, short...), after
	}
}

// ReadFile is Read for a file. Its errors name the file.
func ReadFile(path string, limit int64) (Text, error) {
	f, err := os.Open(path)
	if err != nil {
		return Text{}, err
	}
	defer func() { _ = f.Close() }()
	s, err := Read(f, limit)
	if pathErr := new(os.PathError); err != nil && !errors.As(err, &pathErr) {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return s, err
}

// TooLarge is the error for input past a limit in bytes.
func TooLarge(limit int64) error {
	return fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
}
