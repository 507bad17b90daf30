package view

import (
	"fmt"
	"os"
	"strings"
	"sync"
)

// Progress is a bar in a terminal, and nothing elsewhere. It is safe for concurrent use.
type Progress struct {
	mu       sync.Mutex
	out      *os.File
	terminal bool
	label    string
	percent  int
}

// NewProgress returns a bar at 0.
func NewProgress(out *os.File) *Progress {
	return &Progress{out: out, terminal: IsTerminal(out), label: "done", percent: -1}
}

// Begin goes back to 0, for a further part of the work.
func (p *Progress) Begin(label string) { p.label, p.percent = label, -1 }

// Set moves the bar on.
func (p *Progress) Set(done, total int) {
	const width = 40
	p.mu.Lock()
	defer p.mu.Unlock()
	if percent := 100 * done / total; percent > p.percent && p.terminal {
		p.percent = percent
		filled := width * done / total
		fmt.Fprintf(p.out, "\r[%s%s] %3d%% %s\x1b[K", strings.Repeat(greenCell, filled), strings.Repeat(" ", width-filled), percent, p.label)
	}
}

// Done wipes the bar.
func (p *Progress) Done() {
	if p.terminal {
		fmt.Fprint(p.out, "\r\x1b[K")
	}
}
