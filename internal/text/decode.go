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

// Read returns all of r as UTF-8 with \n line ends. It takes UTF-8, UTF-16 and UTF-32,
// with or without a byte-order mark, and reads anything else as Windows-1252. It stops
// with an error after limit bytes.
func Read(r io.Reader, limit int64) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return "", err
	}
	if int64(len(raw)) > limit {
		return "", tooLarge(limit)
	}
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("it is a workbook or an archive, not text: save it as CSV")
	}
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) {
		return "", errors.New("it is compressed with gzip: unpack it first")
	}
	// DOS ends a file with ^Z, and joined files have marks inside.
	s := strings.TrimRight(strings.ReplaceAll(decode(raw), "\ufeff", ""), "\x1a\x00")
	if strings.Contains(s, "\x00") {
		return "", errors.New("it holds NUL bytes, so it is not text")
	}
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		s = strings.ReplaceAll(s, end, "\n")
	}
	return s, nil
}

// ReadFile is Read for a file. Its errors name the file.
func ReadFile(path string, limit int64) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return "", fmt.Errorf("%s: %w", path, tooLarge(limit))
	}
	s, err := Read(f, limit)
	if pathErr := new(os.PathError); err != nil && !errors.As(err, &pathErr) {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return s, err
}

func tooLarge(limit int64) error {
	return fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
}

func decode(raw []byte) string {
	if len(raw) >= 4 && len(raw)%4 == 0 {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if starts(order.Uint32(raw)) {
				runes := make([]rune, len(raw)/4)
				for i := range runes {
					runes[i] = rune(order.Uint32(raw[4*i:]))
				}
				return string(runes)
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
				return string(utf16.Decode(units))
			}
		}
	}
	if raw = bytes.TrimPrefix(raw, []byte("\ufeff")); utf8.Valid(raw) {
		return string(raw)
	}
	return windows1252(raw)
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
