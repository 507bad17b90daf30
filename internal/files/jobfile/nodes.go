package jobfile

import (
	"math"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

const maxNodes = 1 << 16

// Servers returns how many the job takes at once.
func (j *Job) Servers() int { return max(1, j.Nodes) }

// Over returns the job with the same amounts in all, on another number of nodes.
func (j Job) Over(nodes int) Job {
	part := float64(j.Servers()) / float64(nodes)
	j.Nodes, j.Size, j.Watts, j.CPUs = nodes, j.Size*part, j.Watts*part, j.CPUs*part
	j.Memory, j.GPUs = int64(float64(j.Memory)*part), int(math.Round(float64(j.GPUs)*part))
	return j
}

// nodeColumns says where a trace counts its jobs' nodes; −1 for nowhere. Beside the first, amounts are those of each
// node, as in a request. Beside sacct's, they are those of all nodes together.
type nodeColumns struct{ each, sacct, tres int }

// findNodes leaves out a column that has been taken for the sizes, or that has the nodes' names.
func findNodes(t *table.Table, sizes int) (nodeColumns, error) {
	f := finder{Table: t}
	c := nodeColumns{each: f.find("nodes"), sacct: f.find(sacctNodeNames...), tres: f.find(tresNames...)}
	if sizes >= 0 && (sizes == c.each || sizes == c.sacct) {
		c = nodeColumns{-1, -1, -1}
	}
	switch {
	case c.each < 0:
	case t.Columns[c.each].Kind != table.Number:
		t.Notef("left out %s, which does not count nodes", t.Label(c.each))
		c.each = -1
	default:
		t.Notef("took each job to need its amounts on each of its nodes; if they are those of all together, name %s NNodes", t.Label(c.each))
	}
	return c, f.err
}

// read gives a job its nodes.
func (c nodeColumns) read(t *table.Table, row int, j *Job) error {
	col, cell := c.each, t.Cell(row, c.each)
	if c.each < 0 {
		col, cell = c.sacct, t.Cell(row, c.sacct)
	}
	if _, after, found := strings.Cut(","+t.Cell(row, c.tres), ",node="); found && col < 0 {
		col = c.tres
		cell, _, _ = strings.Cut(after, ",")
	}
	if blank(t, row, col) || cell == "" || cell == "-1" {
		return nil
	}
	nodes, err := readCount(t, row, col, cell)
	if strings.HasSuffix(cell, "K") {
		nodes = math.Round(nodes)
	}
	switch {
	case err != nil:
		return err
	case nodes < 0 || nodes > maxNodes || nodes != math.Trunc(nodes):
		return t.At(row, "%s in %s must be a whole number of nodes, up to %d", text.Excerpt(cell), t.Label(col), maxNodes)
	case col == c.each:
		j.Nodes = int(nodes)
	case nodes > 1:
		*j = j.Over(int(nodes))
		j.Divisible = true
	}
	return nil
}
