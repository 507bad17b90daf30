// Package text reads text as people save it, and shows their text safely.
package text

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"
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

// Read returns all of r as UTF-8 with \n line ends. It takes UTF-8, UTF-16 and UTF-32,
// with or without a byte-order mark, and reads anything else as Windows-1252. It stops
// with an error after limit bytes.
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
	letters, guessed := lettersOf(raw)
	if letters != nil {
		var size int64
		for r := range letters {
			size += int64(len(string(r)))
		}
		if size > limit {
			return Text{}, fmt.Errorf("as UTF-8, %w", TooLarge(limit))
		}
		raw = make([]byte, 0, size)
		for r := range letters {
			raw = utf8.AppendRune(raw, r)
		}
	}
	// DOS ends a file with ^Z, and joined files have marks inside.
	raw = bytes.TrimRight(shorten(raw, "\ufeff", ""), "\x1a\x00")
	if bytes.IndexByte(raw, 0) >= 0 {
		return Text{}, errors.New("it holds NUL bytes, so it is not text")
	}
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		raw = shorten(raw, end, "\n")
	}
	return Text{unsafe.String(unsafe.SliceData(raw), len(raw)), guessed}, nil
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

// lettersOf returns nil for UTF-8.
func lettersOf(raw []byte) (letters iter.Seq[rune], guessed bool) {
	orders := []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	for _, order := range orders {
		if len(raw) >= 4 && len(raw)%4 == 0 && starts(order.Uint32(raw)) {
			return each(raw, func(rest []byte) (rune, int) { return rune(order.Uint32(rest)), 4 }), false
		}
	}
	for _, order := range orders {
		if len(raw) >= 2 && starts(uint32(order.Uint16(raw))) {
			return each(raw[:len(raw)&^1], func(rest []byte) (rune, int) {
				unit := rune(order.Uint16(rest))
				if utf16.IsSurrogate(unit) && len(rest) >= 4 {
					if pair := utf16.DecodeRune(unit, rune(order.Uint16(rest[2:]))); pair != utf8.RuneError {
						return pair, 4
					}
				}
				return unit, 2
			}), false
		}
	}
	if utf8.Valid(raw) {
		return nil, false
	}
	// The 32 places in which Windows-1252 differs from Latin-1.
	high := []rune("€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ")
	return each(bytes.TrimPrefix(raw, []byte("\ufeff")), func(rest []byte) (rune, int) {
		if rest[0] >= 0x80 && rest[0] < 0xa0 {
			return high[rest[0]-0x80], 1
		}
		return rune(rest[0]), 1
	}), true
}

// starts reports whether a wide unit can start a text: a byte-order mark, or ASCII.
func starts(unit uint32) bool { return unit == 0xfeff || unit > 0 && unit < utf8.RuneSelf }

func each(raw []byte, first func([]byte) (letter rune, length int)) iter.Seq[rune] {
	return func(yield func(rune) bool) {
		for rest := raw; len(rest) > 0; {
			letter, length := first(rest)
			if !yield(letter) {
				return
			}
			rest = rest[length:]
		}
	}
}
