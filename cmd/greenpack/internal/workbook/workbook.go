// Package workbook lets internal/files/table read .xlsx files. A program imports it for that effect.
// greenpackd does not, because excelize would add megabytes to it.
package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

func init() { table.ReadWorkbook = read }

var errTooLarge = fmt.Errorf("a workbook has a limit of %d MiB once unpacked, %d cells and %d columns: save the sheet as CSV",
	table.MaxMarkupBytes>>20, table.MaxMarkupValues, table.MaxColumns)

// book counts what all sheets have made so far. A small file can hold cells far apart, or use one
// long text in every cell.
type book struct {
	*excelize.File
	from1904     bool
	cells, bytes int
}

func read(raw []byte) (sheets []table.Sheet, err error) {
	if err := checkArchive(raw); err != nil {
		return nil, err
	}
	defer func() {
		// excelize trusts some of a file's indexes.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil && !errors.Is(err, errTooLarge) {
			err = fmt.Errorf("the workbook is damaged (%s): save it again, or as CSV", text.Plain(err.Error()))
		}
	}()
	// With equal limits, nothing is unpacked to the disk.
	f, err := excelize.OpenReader(bytes.NewReader(raw), excelize.Options{UnzipSizeLimit: table.MaxMarkupBytes, UnzipXMLSizeLimit: table.MaxMarkupBytes})
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	props, err := f.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	b := book{File: f, from1904: props.Date1904 != nil && *props.Date1904}
	for _, name := range f.GetSheetList() {
		sheet, err := b.sheet(name)
		if err != nil {
			return nil, err
		}
		if sheet.Rows > 0 {
			sheets = append(sheets, sheet)
		}
	}
	return sheets, nil
}

// checkArchive goes by the sizes that the archive declares, which archive/zip holds it to.
func checkArchive(raw []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return fmt.Errorf("it is a workbook or an archive that is damaged or cut short: %w", err)
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") }) {
		return errors.New("it is an archive, and no .xlsx workbook: unpack it, or save it as CSV")
	}
	var size uint64
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, table.MaxMarkupBytes+1)
		if size > table.MaxMarkupBytes {
			return errTooLarge
		}
	}
	// excelize would take a damaged sheet to end where the damage starts.
	var tags tagCount
	for _, f := range archive.File {
		r, err := f.Open()
		if err == nil {
			_, err = io.Copy(&tags, r)
		}
		if errors.Is(err, errTooLarge) {
			return err
		} else if err != nil {
			return fmt.Errorf("the workbook is damaged (%w): save it again, or as CSV", err)
		}
	}
	return nil
}

// tagCount finds too many cells far sooner than parsing them would.
type tagCount struct{ cells, all int }

func (c *tagCount) Write(xml []byte) (int, error) {
	c.cells, c.all = c.cells+bytes.Count(xml, []byte("<c")), c.all+bytes.Count(xml, []byte("<"))
	if c.cells > table.MaxMarkupValues || c.all > 4*table.MaxMarkupValues {
		return 0, errTooLarge
	}
	return len(xml), nil
}

// sheet reads the values as they are stored, since a format rounds them. Only the format tells a
// date from a number, though, so the first rows are also read as they are shown.
func (b *book) sheet(name string) (sheet table.Sheet, err error) {
	const formattedRows = 200
	stored, err := b.Rows(name)
	if err != nil {
		return sheet, err
	}
	shown, err := b.Rows(name)
	if err != nil {
		return sheet, err
	}
	var out strings.Builder
	var formats [table.MaxColumns]format
	for stored.Next() {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return sheet, err
		}
		b.cells += max(1, len(cells))
		if b.cells > table.MaxMarkupValues || len(cells) > table.MaxColumns {
			return sheet, errTooLarge
		}
		var texts []string
		if sheet.Rows < formattedRows && shown.Next() {
			texts, _ = shown.Columns() // the same row has just been read
		}
		for col, cell := range cells {
			if cell == "" {
				continue
			}
			b.bytes += len(cell)
			if b.bytes > table.MaxMarkupBytes {
				return sheet, errTooLarge
			}
			if col < len(texts) {
				formats[col].learn(cell, texts[col])
			}
			cells[col] = formats[col].write(cell, b.from1904)
		}
		out.WriteString(strings.Join(cells, "\t") + "\n")
		if len(cells) > 0 {
			sheet.Rows++
		}
	}
	sheet.Name, sheet.Text = name, out.String()
	return sheet, errors.Join(stored.Error(), stored.Close(), shown.Close())
}
