package jobfile

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"greenpack/internal/files/table"
	"greenpack/internal/memory"
	"greenpack/internal/text"
)

// The protocol's limits, checked here so that a message can name the line.
const (
	maxCPUs    = 1 << 16
	maxGPUs    = 1 << 10
	maxOnBytes = 8 << 10
)

var (
	memoryNames = []string{"memory", "mem", "ram", "req mem", "real memory"}
	// memoryUnits are those that can end a column's name, as in memory_mib.
	memoryUnits = []string{"bytes", "kb", "kib", "m", "mb", "mi", "mib", "g", "gb", "gi", "gib", "tb", "tib"}
	gpuNames    = []string{"gpus", "num gpus", "num gpu", "gpu count", "gpu"}
)

// finder looks for columns, and keeps the first error.
type finder struct {
	*table.Table
	err error
}

func (f *finder) find(names ...string) int {
	col, err := f.Find(names...)
	f.err = cmp.Or(f.err, err)
	return col
}

// memoryColumn is a column of amounts of memory.
type memoryColumn struct {
	col  int   // −1 for none
	unit int64 // in bytes; 0 where the header has none
}

func (f *finder) findMemory() memoryColumn {
	for _, name := range memoryNames {
		if col := f.find(name); col >= 0 {
			return memoryColumn{col, unitOfTitles(f.Columns[col].Titles)}
		}
		for _, unit := range memoryUnits {
			if col := f.find(name+unit, name+" in "+unit); col >= 0 {
				return memoryColumn{col, memory.Unit(unit)}
			}
		}
	}
	return memoryColumn{col: -1}
}

// unitOfTitles takes all that is in brackets, or a title of its own. Its last word alone would make bytes of "Mi B".
func unitOfTitles(titles []string) (unit int64) {
	for _, title := range titles {
		words := strings.Trim(title[strings.IndexAny(title, "([")+1:], " )]")
		words = strings.TrimPrefix(words, "in ")
		unit = cmp.Or(memory.Unit(strings.ReplaceAll(words, " ", "")), unit)
	}
	return unit
}

// blank reports a cell that has no value. A formula that has failed is not one.
func blank(t *table.Table, row, col int) bool {
	cell := t.Cell(row, col)
	failed := strings.HasPrefix(cell, "#") || strings.Contains(strings.ToLower(cell), "inf")
	return cell == "" || table.KindOf(cell) == table.Missing && !failed
}

// lacksUnit reports a bare number that could be any amount.
func (m memoryColumn) lacksUnit(t *table.Table, row int) bool {
	cell := t.Cell(row, m.col)
	return m.unit == 0 && table.KindOf(cell) == table.Number && strings.Trim(cell, "0.,") != ""
}

// bytes reads cell, which is the row's own or a part of it. A blank one is 0.
func (m memoryColumn) bytes(t *table.Table, row int, cell string) (int64, error) {
	if blank(t, row, m.col) {
		return 0, nil
	}
	where := text.Excerpt(t.Cell(row, m.col)) + " in " + t.Label(m.col)
	if m.lacksUnit(t, row) {
		return 0, t.At(row, where+` has no unit: is it MiB or GiB? Name the column "memory (MiB)", or write cells like 8GiB`)
	}
	number := strings.TrimRightFunc(cell, unicode.IsLetter)
	unit := m.unit
	if number != cell {
		unit = memory.Unit(cell[len(number):])
	}
	number = strings.TrimSpace(number)
	if table.KindOf(number) != table.Number || strings.HasSuffix(number, "%") || unit == 0 && strings.Trim(number, "0.,") != "" {
		return 0, t.At(row, where+" is not an amount of memory, such as 8GiB, 8G or 512Mi")
	}
	x, err := t.NumberIn(row, m.col, number)
	x *= float64(unit)
	if err == nil && (x < 0 || x > memory.Most) {
		err = t.At(row, where+" must be from 0 to 1 PiB")
	}
	return int64(math.Round(x)), err
}

// readCPUs also takes Slurm's 2K and Kubernetes' 500m. A blank cell is 0.
func readCPUs(t *table.Table, row, col int) (float64, error) {
	if blank(t, row, col) {
		return 0, nil
	}
	cell := t.Cell(row, col)
	times, per := 1.0, 1.0
	switch {
	case strings.HasSuffix(cell, "%"):
		return 0, t.At(row, text.Excerpt(cell)+" in "+t.Label(col)+" is not a number of CPUs")
	case strings.HasSuffix(cell, "K"):
		cell = strings.TrimSuffix(cell, "K")
		times = 1024
	case strings.HasSuffix(cell, "m"), t.Columns[col].Named("cpu milli"):
		cell = strings.TrimSuffix(cell, "m")
		per = 1000
	case t.Columns[col].Named("plan cpu"): // Alibaba's traces count percent of a CPU
		per = 100
	}
	x, err := t.NumberIn(row, col, cell)
	x = x * times / per
	if err == nil && (x <= 0 || x > maxCPUs) {
		err = t.At(row, fmt.Sprintf("%s must be above 0 and at most %d CPUs, not %v", t.Label(col), maxCPUs, x))
	}
	return x, err
}

func readGPUs(t *table.Table, row, col int) (int, error) {
	if blank(t, row, col) {
		return 0, nil
	}
	x, err := t.Number(row, col)
	if err == nil && (x < 0 || x > maxGPUs || x != math.Trunc(x)) {
		err = t.At(row, fmt.Sprintf("%s must be a whole number from 0 to %d, not %v", t.Label(col), maxGPUs, x))
	}
	return int(x), err
}

// readNames reads names of bins or labels, with spaces or any usual separator between them.
func readNames(t *table.Table, row, col int) ([]string, error) {
	cell := t.Cell(row, col)
	if cell == "" || cell == "-" {
		return nil, nil
	}
	if len(cell) > maxOnBytes {
		return nil, t.At(row, t.Label(col)+" is longer than 8 KiB")
	}
	names := strings.FieldsFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;|", r) })
	for _, name := range names {
		if err := checkName(t, row, name); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func checkName(t *table.Table, row int, name string) error {
	odd := func(r rune) bool { return !strconv.IsPrint(r) || strings.ContainsRune(" /+#", r) }
	if name == "" || len(name) > maxIDBytes || name[0] == '$' || strings.ContainsFunc(name, odd) {
		return t.At(row, fmt.Sprintf("%s cannot be a name: use 1 to %d bytes without spaces, /, + or #, and no $ first", text.Excerpt(name), maxIDBytes))
	}
	return nil
}
