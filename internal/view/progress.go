package view

import (
	"fmt"
	"os"
	"strings"
	"sync"
)

// Progress is a bar that is drawn only in a terminal. It is safe for concurrent use.
type Progress struct {
	mu      sync.Mutex
	out     *os.File // nil where there is no terminal
	percent int
}

// NewProgress returns a bar at 0.
func NewProgress(out *os.File) *Progress {
	if !IsTerminal(out) {
		out = nil
	}
	return &Progress{out: out, percent: -1}
}

// Set moves the bar on.
func (p *Progress) Set(done, total int) {
	const width = 40
	p.mu.Lock()
	defer p.mu.Unlock()
	if percent := 100 * done / total; p.out != nil && percent > p.percent {
		p.percent = percent
		filled := width * done / total
		fmt.Fprintf(p.out, "\r[%s%s] %3d%%", strings.Repeat(greenCell, filled), strings.Repeat(" ", width-filled), percent)
	}
}

// Done wipes the bar.
func (p *Progress) Done() {
	if p.out != nil {
		fmt.Fprint(p.out, "\r\x1b[K")
	}
}
