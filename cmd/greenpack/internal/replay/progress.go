package replay

import "sync"

// steps is the parts into which each run's progress is divided.
const steps = 100

// Progress adds up how far runs have come. A nil one does nothing.
type Progress struct {
	// Show is called from the goroutines of the runs, one at a time. done goes back when a further group of runs begins.
	Show func(done, total int)

	mu          sync.Mutex
	done, total int
}

func (p *Progress) expect(runs int) {
	if p != nil {
		p.done, p.total = 0, runs*steps
	}
}

func (p *Progress) add(parts int) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.done += parts
		p.Show(p.done, p.total)
	}
}
