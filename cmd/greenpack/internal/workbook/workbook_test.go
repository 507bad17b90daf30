package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"greenpack/internal/files/powerfile"
	"greenpack/internal/files/table"
	"greenpack/internal/testenv"
)

func TestCellsKeepTheirMeaning(t *testing.T) {
	const rows = 300 // past those whose format is looked at
	f := excelize.NewFile()
	for _, name := range []string{"Roof", "Barn"} {
		_, err := f.NewSheet(name)
		testenv.Must(t, err)
	}
	testenv.Must(t, f.SetCellStr("Sheet1", "A1", "Exported on a Monday"))
	for col, format := range map[string]string{"A": "dd/mm/yy hh:mm", "B": `#,##0 "kW"`, "C": "0%", "D": "[h]:mm:ss"} {
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
		testenv.Must(t, err)
		testenv.Must(t, f.SetColStyle("Roof", col, style))
	}
	testenv.Must(t, f.SetSheetRow("Roof", "A2", &[]string{"time", "AC\npower", "size (%)", "duration"}))
	for i := range rows {
		cell, _ := excelize.CoordinatesToCellName(1, 3+i)
		testenv.Must(t, f.SetSheetRow("Roof", cell, &[]float64{45444 + float64(i)/24, 1234.5, 0.125, 1.0625}))
	}
	path := filepath.Join(t.TempDir(), "f.xlsx")
	testenv.Must(t, f.SaveAs(path))

	got, err := readTable(path, table.Options{})
	testenv.Must(t, err)
	last := time.Date(2024, 6, 1, rows-1, 0, 0, 0, time.UTC).Format(time.DateTime)
	if want := []string{last, "1234.5 kW", "12.5%", "25:30:00"}; got.Len() != rows || !slices.Equal(got.Row(rows-1), want) || got.Line(0) != 3 {
		t.Errorf("%d rows from line %d, the last %q", got.Len(), got.Line(0), got.Row(got.Len()-1))
	}
	if len(got.Notes) != 1 || !strings.Contains(got.Notes[0].Error(), `took the longest sheet, "Roof"`) {
		t.Errorf("%q", got.Notes)
	}

	testenv.Must(t, f.SetSheetCol("Barn", "A1", new(make([]int, rows-1))))
	testenv.Must(t, f.Save())
	if _, err := readTable(path, table.Options{}); err == nil || !strings.Contains(err.Error(), `"Roof", "Barn": choose with --table`) {
		t.Errorf("of two long sheets: %v", err)
	}
	if got, err := readTable(path, table.Options{Table: "barn"}); err != nil || got.Len() != rows-1 {
		t.Errorf("with a sheet named: %v", err)
	}
}

// withSheet returns a workbook with the rows given in XML, which declares a size for them.
func withSheet(t *testing.T, rows string, declared uint64) []byte {
	empty, err := excelize.NewFile().WriteToBuffer()
	testenv.Must(t, err)
	in, err := zip.NewReader(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
	testenv.Must(t, err)
	var b bytes.Buffer
	out := zip.NewWriter(&b)
	for _, f := range in.File {
		if f.Name != "xl/worksheets/sheet1.xml" {
			testenv.Must(t, out.Copy(f))
			continue
		}
		create := out.CreateHeader
		if declared > 0 {
			create = out.CreateRaw
		}
		w, err := create(&zip.FileHeader{Name: f.Name, UncompressedSize64: declared})
		testenv.Must(t, err)
		_, err = w.Write([]byte("<worksheet><sheetData>" + rows + "</sheetData></worksheet>"))
		testenv.Must(t, err)
	}
	testenv.Must(t, out.Close())
	return b.Bytes()
}

func TestSmallFilesThatUnpackToTooMuch(t *testing.T) {
	for name, raw := range map[string][]byte{
		"a large sheet":    withSheet(t, "", table.MaxMarkupBytes+1),
		"many empty cells": withSheet(t, "<row>"+strings.Repeat("<c/>", table.MaxMarkupValues+10_000)+"</row>", 0),
		"a far column":     withSheet(t, `<row r="1"><c r="XFD1"><v>1</v></c></row>`, 0),
		"cells far apart":  withSheet(t, strings.Repeat(`<row><c r="FAA1"><v>1</v></c></row>`, 1300), 0),
	} {
		if _, err := read(raw); !errors.Is(err, errTooLarge) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := read(withSheet(t, "<row/>", 3)); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a sheet that is larger than it declares: %v", err)
	}
}

// readTable is Load and Parse.
func readTable(path string, opts table.Options) (*table.Table, error) {
	f, err := table.Load(path, opts)
	if err != nil {
		return nil, err
	}
	return f.Parse(opts)
}

func TestAPowerFileCanBeAWorkbook(t *testing.T) {
	s, err := powerfile.Read("testdata/power.xlsx", powerfile.Options{})
	testenv.Must(t, err)
	if got := fmt.Sprintf("%s +%v %.0f W %.0f Wh %q", s.Start().Format(time.DateTime), s.End().Sub(s.Start()), s.Peak(), s.EnergyWh(), s.Notes); got != "2024-06-11 00:00:00 +23h0m0s 1000 W 7596 Wh []" {
		t.Error(got)
	}
}
