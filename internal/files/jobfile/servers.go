package jobfile

import (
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
// idle_watts, gpu_watts, labels and always_on. Of opts, it uses Decimal and Table.
func ReadServers(path string, opts Options) (servers []Server, notes []string, err error) {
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
			return nil, nil, t.At(row, fmt.Sprintf("%s is also the name of the server in line %d: rename one", text.Excerpt(s.Name), line))
		}
		if s.Name == "" && isSumOf(&s, servers) {
			return nil, nil, t.At(row, "this row has no name, and holds the sums of those above it: remove it, or name it if it is a server")
		}
		lines[s.Name] = t.Line(row)
		servers = append(servers, s)
	}
	return servers, t.Notes, nil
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

func (c *serverColumns) server(row int) (s Server, err error) {
	if s.Name = c.Cell(row, c.name); s.Name != "" {
		if err = checkName(c.Table, row, s.Name); err != nil {
			return s, err
		}
		if strings.Contains(s.Name, "[") || strings.EqualFold(s.Name, "total") {
			return s, c.At(row, text.Excerpt(s.Name)+" stands for several servers: give each a row of its own")
		}
	}
	if err = c.readHoldings(row, &s); err != nil {
		return s, err
	}
	if err = c.readDraw(row, &s); err != nil {
		return s, err
	}
	if s.Labels, err = readNames(c.Table, row, c.labels); err != nil {
		return s, err
	}
	switch cell := c.Cell(row, c.alwaysOn); strings.ToLower(cell) {
	case "true", "yes", "y", "x", "1":
		s.AlwaysOn = true
	case "false", "no", "n", "-", "0", "":
	default:
		err = c.At(row, text.Excerpt(cell)+" in "+c.Label(c.alwaysOn)+" is neither true nor false")
	}
	return s, err
}

func (c *serverColumns) readHoldings(row int, s *Server) (err error) {
	if blank(c.Table, row, c.cpus) {
		return c.At(row, c.Label(c.cpus)+" has no value: each server needs its CPUs")
	}
	if s.CPUs, err = readCPUs(c.Table, row, c.cpus); err != nil {
		return err
	}
	if s.Memory, err = c.memory.bytes(c.Table, row, c.Cell(row, c.memory.col)); err != nil {
		return err
	}
	s.GPUs, err = readGPUs(c.Table, row, c.gpus)
	return err
}

func (c *serverColumns) readDraw(row int, s *Server) (err error) {
	if s.Watts, err = readWatts(c.Table, row, c.watts); err != nil {
		return err
	}
	if s.Watts <= 0 {
		return c.At(row, fmt.Sprintf("%s must be above 0, not %v", c.Label(c.watts), s.Watts))
	}
	if s.IdleWatts, err = c.optionalWatts(row, c.idleWatts); err != nil {
		return err
	}
	s.GPUWatts, err = c.optionalWatts(row, c.gpuWatts)
	return err
}

func (c *serverColumns) optionalWatts(row, col int) (float64, error) {
	if cell := c.Cell(row, col); cell == "" || cell == "-" {
		return 0, nil
	}
	watts, err := readWatts(c.Table, row, col)
	if err == nil && watts < 0 {
		err = c.At(row, fmt.Sprintf("%s must be 0 or more, not %v", c.Label(col), watts))
	}
	return watts, err
}
