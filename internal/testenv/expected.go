package testenv

import (
	"encoding/csv"
	"strconv"
	"strings"
	"testing"
)

// Row is a row of expected results, by column.
type Row map[string]string

// Number returns a column as a number, and panics if it is none.
func (r Row) Number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		panic(err)
	}
	return x
}

// Expected reads a CSV file of the reference results.
func Expected(tb testing.TB, name string) []Row {
	tb.Helper()
	records, err := csv.NewReader(strings.NewReader(ReadFile(tb, Shared(tb, "expected", name)))).ReadAll()
	Must(tb, err)
	var rows []Row
	for _, record := range records[1:] {
		row := Row{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}
