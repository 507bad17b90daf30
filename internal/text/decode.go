// Package text reads text as people save it, and shows their text safely.
package text

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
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
	return Decode(raw)
}

// ReadBytes is the first half of Read.
func ReadBytes(r io.Reader, limit int64) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err == nil && int64(len(raw)) > limit {
		return nil, TooLarge(limit)
	}
	return raw, err
}

// Decode is the second half of Read.
func Decode(raw []byte) (Text, error) {
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return Text{}, errors.New("it is a workbook or an archive, not text: save it as CSV")
	}
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) {
		return Text{}, errors.New("it is compressed with gzip: unpack it first")
	}
	s, guessed := decode(raw)
	// DOS ends a file with ^Z, and joined files have marks inside.
	s = strings.TrimRight(strings.ReplaceAll(s, "\ufeff", ""), "\x1a\x00")
	if strings.Contains(s, "\x00") {
		return Text{}, errors.New("it holds NUL bytes, so it is not text")
	}
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		s = strings.ReplaceAll(s, end, "\n")
	}
	return Text{s, guessed}, nil
}

// ReadFile is Read for a file. Its errors name the file.
func ReadFile(path string, limit int64) (Text, error) {
	f, err := os.Open(path)
	if err != nil {
		return Text{}, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return Text{}, fmt.Errorf("%s: %w", path, TooLarge(limit))
	}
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

func decode(raw []byte) (s string, guessed bool) {
	if len(raw) >= 4 && len(raw)%4 == 0 {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if starts(order.Uint32(raw)) {
				runes := make([]rune, len(raw)/4)
				for i := range runes {
					runes[i] = rune(order.Uint32(raw[4*i:]))
				}
				return string(runes), false
			}
		}
	}
	if len(raw) >= 2 {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if starts(uint32(order.Uint16(raw))) {
				units := make([]uint16, len(raw)/2)
				for i := range units {
					units[i] = order.Uint16(raw[2*i:])
				}
				return string(utf16.Decode(units)), false
			}
		}
	}
	raw = bytes.TrimPrefix(raw, []byte("\ufeff"))
	if utf8.Valid(raw) {
		return string(raw), false
	}
	return windows1252(raw), true
}

// starts reports whether a wide unit can start a text: a byte-order mark, or ASCII.
func starts(unit uint32) bool { return unit == 0xfeff || unit > 0 && unit < utf8.RuneSelf }

func windows1252(raw []byte) string {
	// The 32 places in which the code page differs from Latin-1.
	high := []rune("€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ")
	var s strings.Builder
	for _, b := range raw {
		if b >= 0x80 && b < 0xa0 {
			s.WriteRune(high[b-0x80])
		} else {
			s.WriteRune(rune(b))
		}
	}
	return s.String()
}
