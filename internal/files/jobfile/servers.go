package jobfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// Server is a row of a table of servers. What the row leaves out is 0, or empty.
type Server struct {
	Name   string
	CPUs   float64
	Memory int64 // bytes
	GPUs   int

	Watts     float64 // above idle, with every CPU busy
	IdleWatts float64
	GPUWatts  float64 // for each GPU in use

	Labels   []string
	AlwaysOn bool
}

// serverColumns says where a table has each field; −1 for nowhere.
type serverColumns struct {
	*table.Table
	name, cpus, gpus           int
	memory                     memoryColumn
	watts, idleWatts, gpuWatts int
	labels, alwaysOn           int
}

// ReadServers reads a table with a row for each server: its cpus and watts, and perhaps its name, memory, gpus,
// idle_watts, gpu_watts, labels and always_on. Of opts, it uses Decimal, Table and Naming.
func ReadServers(path string, opts Options) (servers []Server, notes []string, err error) {
	defer func() { err = opts.Naming.Rename(err) }()
	file, err := Load(path, opts)
	if err != nil {
		return nil, nil, err
	}
	t, err := file.Parse(opts.table())
	if err != nil {
		return nil, nil, err
	}
	c, err := findServers(t)
	if err != nil {
		return nil, nil, err
	}
	lines := map[string]int{}
	for row := range t.Len() {
		s, err := c.server(row)
		if err != nil {
			return nil, nil, err
		}
		if names := s.Name + strings.Join(s.Labels, " "); file.Doubtful(names) {
			return nil, nil, t.At(row, "the file is not UTF-8, so the letters of this name or label cannot be known: save it as UTF-8")
		}
		if line, taken := lines[s.Name]; taken && s.Name != "" {
			return nil, nil, t.At(row, "%s is also the name of the server in line %d: rename one", text.Excerpt(s.Name), line)
		}
		if s.Name == "" && isSumOf(&s, servers) {
			return nil, nil, t.At(row, "this row has no name, and holds the sums of those above it: remove it, or name it if it is a server")
		}
		lines[s.Name] = t.Line(row)
		servers = append(servers, s)
	}
	return servers, opts.Naming.Words(t.Notes), nil
}

// isSumOf reports whether a row has all the CPUs of several named servers.
func isSumOf(row *Server, servers []Server) bool {
	if len(servers) < 2 || servers[len(servers)-1].Name == "" {
		return false
	}
	rest := row.CPUs
	for i := range servers {
		rest -= servers[i].CPUs
	}
	return rest == 0
}

func findServers(t *table.Table) (serverColumns, error) {
	f := finder{Table: t}
	c := serverColumns{
		Table:     t,
		name:      f.find("name", "bin", "server", "host", "host name", "node", "node name"),
		cpus:      f.find(processorNames...),
		memory:    f.findMemory(),
		gpus:      f.find(gpuNames...),
		watts:     f.find(wattsNames...),
		idleWatts: f.find("idle watts", "watts idle", "idle power", "idle"),
		gpuWatts:  f.find("gpu watts", "gpu power"),
		labels:    f.find("labels", "label"),
		alwaysOn:  f.find("always on"),
	}
	if f.err != nil {
		return c, f.err
	}
	if c.cpus < 0 || c.watts < 0 {
		return c, fmt.Errorf("%s needs columns named cpus and watts, and may have name, memory, gpus, idle_watts, gpu_watts, "+
			"labels and always_on. It has %s", t.Name, t.AllLabels())
	}
	// A mistyped idle_watts would otherwise pass for 0.
	known := []int{c.name, c.cpus, c.memory.col, c.gpus, c.watts, c.idleWatts, c.gpuWatts, c.labels, c.alwaysOn}
	for col, column := range t.Columns {
		if len(column.Titles) > 0 && !slices.Contains(known, col) {
			t.Notef("left out %s, which is none of name, cpus, memory, gpus, watts, idle_watts, gpu_watts, labels and always_on", t.Label(col))
		}
	}
	return c, nil
}

// server reads every field, and returns the first error.
func (c *serverColumns) server(row int) (s Server, err error) {
	var errs [9]error
	if s.Name = c.Cell(row, c.name); s.Name != "" {
		errs[0] = checkName(c.Table, row, s.Name)
	}
	s.CPUs, errs[1] = readCPUs(c.Table, row, c.cpus)
	s.Memory, errs[2] = c.memory.bytes(c.Table, row, c.Cell(row, c.memory.col))
	s.GPUs, errs[3] = readGPUs(c.Table, row, c.gpus)
	s.Watts, errs[4] = readWatts(c.Table, row, c.watts)
	s.IdleWatts, errs[5] = c.optionalWatts(row, c.idleWatts, true)
	s.GPUWatts, errs[6] = c.optionalWatts(row, c.gpuWatts, s.GPUs > 0)
	s.Labels, errs[7] = readNames(c.Table, row, c.labels)
	s.AlwaysOn, errs[8] = readYes(c.Table, row, c.alwaysOn)
	switch err = cmp.Or(errs[:]...); {
	case errs[0] == nil && (strings.Contains(s.Name, "[") || strings.EqualFold(s.Name, "total")):
		err = c.At(row, "%s stands for several servers: give each a row of its own", text.Excerpt(s.Name))
	case err != nil:
	case s.CPUs == 0:
		err = c.At(row, "%s has no value: each server needs its CPUs", c.Label(c.cpus))
	case s.Watts <= 0:
		err = c.At(row, "%s must be above 0, not %v", c.Label(c.watts), s.Watts)
	}
	return s, err
}

// optionalWatts takes an empty cell for 0, and says so if the server is likely to draw some.
func (c *serverColumns) optionalWatts(row, col int, likely bool) (float64, error) {
	if cell := c.Cell(row, col); cell == "" || cell == "-" {
		if col >= 0 && likely {
			c.Notef("%s is empty for some servers, and counts as 0 W there", c.Label(col))
		}
		return 0, nil
	}
	watts, err := readWatts(c.Table, row, col)
	if err == nil && watts < 0 {
		err = c.At(row, "%s must be 0 or more, not %v", c.Label(col), watts)
	}
	return watts, err
}
