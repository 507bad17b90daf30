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
	Part // its Rows are those that are not empty
	Text string
}

// ReadWorkbook is set by importing the package workbook, which greenpackd must not link.
var ReadWorkbook = func([]byte) ([]Sheet, error) {
	return nil, errors.New("it is a workbook or an archive, not text: save it as CSV")
}

// File is a file's text, unpacked.
type File struct {
	text.Text
	Name    string // for messages
	longest string // the name of the sheet, if it was chosen for that
	block   string // to be chosen in the sheet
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
		return f.readSheet(raw, opts.Table)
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
	var parts []Part
	for _, s := range sheets {
		parts = append(parts, s.Part)
	}
	choice, f.block, _ = strings.Cut(choice, ":") // which no sheet's name has
	i, err := Choose(parts, "sheets", TableFlag, choice)
	if err != nil && len(sheets) == 1 {
		f.block = choice
	} else if err != nil {
		return err
	}
	f.Content, f.sheet = sheets[i].Text, true
	if len(sheets) > 1 && choice == "" {
		f.longest = sheets[i].Name
	}
	return nil
}

// Part is one of several tables in a file.
type Part struct {
	Name string
	Rows int
}

// Choose returns the part that a flag has named or numbered, or else the one that is by far the longest.
func Choose(parts []Part, kind string, flag Flag, choice string) (int, error) {
	if len(parts) == 0 {
		return 0, errors.New("it holds no table")
	}
	var names []string
	longest := slices.MaxFunc(parts, func(a, b Part) int { return a.Rows - b.Rows })
	rivals := 0
	for _, p := range parts {
		if names = append(names, p.Name); 2*p.Rows > longest.Rows {
			rivals++
		}
	}
	n, _ := strconv.Atoi(choice)
	has := func(name string) bool { return strings.Contains(strings.ToLower(name), strings.ToLower(choice)) }
	switch named := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, choice) }); {
	case choice == "" && rivals <= 1:
		return slices.Index(parts, longest), nil
	case choice == "":
		return 0, Doubtf("it has the %s %s: choose with %s and a word of its name, or a number from 1", kind, text.List(names), flag)
	case named >= 0 || n >= 1 && n <= len(parts):
		return cmp.Or(named+1, n) - 1, nil
	case n == 0 && len(slices.DeleteFunc(slices.Clone(names), has)) == len(names)-1:
		return slices.IndexFunc(names, has), nil
	}
	return 0, Doubtf("%s %s is none of its %s, which are %s", flag, text.Excerpt(choice), kind, text.List(names))
}
