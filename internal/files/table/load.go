package table

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/text"
)

// Sheet is one of a workbook's sheets, as lines of cells between tabs.
type Sheet struct {
	Name, Text string
	Rows       int // that are not empty
}

// ReadWorkbook is set by importing internal/files/workbook, which greenpackd must not link.
var ReadWorkbook = func([]byte) ([]Sheet, error) {
	return nil, errors.New("it is a workbook or an archive, not text: save it as CSV")
}

// File is a file's text, unpacked.
type File struct {
	text.Text
	Name    string // for messages
	longest string // the name of the sheet, if it was chosen for that
	sheet   bool
}

// Load reads a file, or standard input for "-".
func Load(path string, opts Options) (File, error) {
	f, in := File{Name: "standard input"}, os.Stdin
	if path != "-" {
		var err error
		if in, err = os.Open(path); err != nil {
			return f, err
		}
		defer func() { _ = in.Close() }()
		f.Name = text.Plain(path)
	}
	if err := f.read(in, opts); err != nil {
		return f, Doubtf("%s: %v", f.Name, err)
	}
	return f, nil
}

func (f *File) read(in *os.File, opts Options) error {
	raw, err := text.ReadBytes(in, maxBytes)
	switch {
	case err != nil:
		return err
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		sheet, _, _ := strings.Cut(opts.Table, ":") // which no sheet's name has
		return f.readSheet(raw, sheet)
	case bytes.HasPrefix(raw, []byte("\x1f\x8b")):
		raw, err = gunzip(raw)
	}
	if err == nil {
		f.Text, err = text.Decode(raw, maxBytes)
	}
	return cmp.Or(err, checkLength(f.Content))
}

// gunzip measures before it keeps anything, so that refusing a file takes no memory.
func gunzip(packed []byte) ([]byte, error) {
	var size int64
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(r, maxBytes+1))
	}
	if err != nil {
		return nil, fmt.Errorf("its gzip data is damaged or cut short: %w", err)
	}
	if size > maxBytes {
		return nil, fmt.Errorf("once unpacked, %w", text.TooLarge(maxBytes))
	}
	raw := make([]byte, size)
	if err = r.Reset(bytes.NewReader(packed)); err == nil {
		_, err = io.ReadFull(r, raw)
	}
	return raw, err
}

func (f *File) readSheet(raw []byte, choice string) error {
	sheets, err := ReadWorkbook(raw)
	if err != nil {
		return err
	}
	var parts []part
	for _, s := range sheets {
		parts = append(parts, part{s.Name, s.Rows})
	}
	i, err := choosePart(parts, choice, "sheets")
	if err != nil {
		return err
	}
	f.Content, f.sheet = sheets[i].Text, true
	if len(sheets) > 1 && choice == "" {
		f.longest = sheets[i].Name
	}
	return nil
}

// part is one of several tables in a file.
type part struct {
	name string
	rows int
}

// choosePart returns the part that was named or numbered, or else the one that is by far the longest.
func choosePart(parts []part, choice, kind string) (int, error) {
	if len(parts) == 0 {
		return 0, errors.New("it holds no table")
	}
	var names []string
	longest, rivals := 0, 0
	for i, p := range parts {
		names = append(names, p.name)
		if p.rows > parts[longest].rows {
			longest = i
		}
	}
	for _, p := range parts {
		if 2*p.rows > parts[longest].rows {
			rivals++
		}
	}
	n, _ := strconv.Atoi(choice)
	switch named := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, choice) }); {
	case choice == "" && rivals <= 1:
		return longest, nil
	case choice == "":
		return 0, Doubtf("it has the %s %s: choose with %s and a name, or a number from 1", kind, text.List(names), TableFlag)
	case named >= 0 || n >= 1 && n <= len(parts):
		return cmp.Or(named+1, n) - 1, nil
	}
	return 0, Doubtf("%s %s is none of its %s, which are %s", TableFlag, text.Excerpt(choice), kind, text.List(names))
}
