package policy

import "fmt"

// Packing is a bin for each item of a list.
type Packing struct {
	Assignment []int  // each item's bin, from 0
	Levels     []Size // each bin's level; none is empty
}

// Pack places sizes in their order in the paper's setting: a fixed G, as many bins as
// it takes, and jobs that stay. It ignores cfg.Bins.
func Pack(cfg Config, g Size, sizes []Size) (Packing, error) {
	cfg.Bins = max(1, len(sizes))
	p, err := New(cfg)
	if err != nil {
		return Packing{}, err
	}
	p.SetGreen(g)
	assignment := make([]int, len(sizes))
	for i, size := range sizes {
		var outcome Outcome
		assignment[i], outcome = p.Place(Job{Size: size})
		if outcome == NoRoom {
			return Packing{}, fmt.Errorf("item %d has size %v, outside (0, 1]", i+1, size.Float())
		}
	}
	return Packing{Assignment: assignment, Levels: p.levels[:p.open]}, nil
}
