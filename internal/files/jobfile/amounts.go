package jobfile

import (
	"cmp"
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

// pick takes the column that a flag chooses, or without a choice the one that has one of the names.
func (f *finder) pick(choice string, names []string) int {
	if choice == "" {
		return f.find(names...)
	}
	col, err := f.Pick(choice)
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
		return 0, t.At(row, "%s has no unit: is it MiB or GiB? Name the column \"memory (MiB)\", or write cells like 8GiB", where)
	}
	number := strings.TrimRightFunc(cell, unicode.IsLetter)
	unit := m.unit
	if number != cell {
		unit = memory.Unit(cell[len(number):])
	}
	number = strings.TrimSpace(number)
	if table.KindOf(number) != table.Number || strings.HasSuffix(number, "%") || unit == 0 && strings.Trim(number, "0.,") != "" {
		return 0, t.At(row, "%s is not an amount of memory, such as 8GiB, 8G or 512Mi", where)
	}
	x, err := t.NumberIn(row, m.col, number)
	x *= float64(unit)
	if err == nil && (x < 0 || x > memory.Most) {
		err = t.At(row, "%s must be from 0 to 1 PiB", where)
	}
	return int64(math.Round(x)), err
}

// readCount reads cell, which is the row's own or a part of it. It also takes Slurm's 2K.
func readCount(t *table.Table, row, col int, cell string) (float64, error) {
	number, short := strings.CutSuffix(cell, "K")
	x, err := t.NumberIn(row, col, number)
	if short {
		x *= 1024
	}
	return x, err
}

// readYes reads a cell of true or false. An empty one is false.
func readYes(t *table.Table, row, col int) (bool, error) {
	switch strings.ToLower(t.Cell(row, col)) {
	case "true", "yes", "y", "x", "1":
		return true, nil
	case "false", "no", "n", "-", "0", "":
		return false, nil
	}
	return false, t.At(row, "%s in %s is neither true nor false", text.Excerpt(t.Cell(row, col)), t.Label(col))
}

// readCPUs also takes Kubernetes' 500m. A blank cell is 0.
func readCPUs(t *table.Table, row, col int) (float64, error) {
	if blank(t, row, col) {
		return 0, nil
	}
	cell, per := t.Cell(row, col), 1.0
	switch {
	case strings.HasSuffix(cell, "%"):
		return 0, t.At(row, "%s in %s is not a number of CPUs", text.Excerpt(cell), t.Label(col))
	case strings.HasSuffix(cell, "m"), t.Columns[col].Named("cpu milli"):
		cell, per = strings.TrimSuffix(cell, "m"), 1000
	case t.Columns[col].Named("plan cpu"): // Alibaba's traces count percent of a CPU
		per = 100
	}
	x, err := readCount(t, row, col, cell)
	if x /= per; err == nil && (x <= 0 || x > maxCPUs) {
		err = t.At(row, "%s must be above 0 and at most %d CPUs, not %v", t.Label(col), maxCPUs, x)
	}
	return x, err
}

func readGPUs(t *table.Table, row, col int) (int, error) {
	if blank(t, row, col) {
		return 0, nil
	}
	x, err := t.Number(row, col)
	if err == nil && (x < 0 || x > maxGPUs || x != math.Trunc(x)) {
		err = t.At(row, "%s must be a whole number from 0 to %d, not %v", t.Label(col), maxGPUs, x)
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
		return nil, t.At(row, "%s is longer than 8 KiB", t.Label(col))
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
		return t.At(row, "%s cannot be a name: use 1 to %d bytes without spaces, /, + or #, and no $ first", text.Excerpt(name), maxIDBytes)
	}
	return nil
}
