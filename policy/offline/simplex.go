package offline

import "math"

const pivotTolerance = 1e-9

// column is a bin's configuration: how many items of each class it holds.
type column struct {
	entries []entry
	cost    float64 // 0 for the columns that only hand a slot down to the next class
}

type entry struct {
	class int
	count float64
}

// simplex is the revised simplex method with a dense inverse, on a pool of columns that grows.
type simplex struct {
	pool    []column
	basis   []int       // each row's column
	amounts []float64   // how many bins of each
	inverse [][]float64 // of the basis
	duals   []float64
	work    int64
}

// newSimplex starts from a basis of one column for each class, holding that class alone.
func newSimplex(alone []column, demand []float64) *simplex {
	s := &simplex{pool: alone}
	for row, c := range alone {
		count := c.entries[0].count
		s.inverse = append(s.inverse, make([]float64, len(alone)))
		s.inverse[row][row] = 1 / count
		// Demands that differ slightly keep the method from cycling.
		nudge := 1e-7 * (1 + math.Mod(float64(row)*math.Phi, 1))
		s.basis = append(s.basis, row)
		s.amounts = append(s.amounts, (demand[row]+nudge)/count)
		s.duals = append(s.duals, c.cost/count)
	}
	return s
}

// gain is what one bin of a configuration would save.
func (s *simplex) gain(c column) float64 {
	gain := -c.cost
	for _, e := range c.entries {
		gain += e.count * s.duals[e.class]
	}
	return gain
}

// optimise pivots until no column of the pool gains, or until its work reaches limit.
func (s *simplex) optimise(limit int64) {
	direction := make([]float64, len(s.basis))
	for s.work < limit {
		entering, most := -1, pivotTolerance
		for i, c := range s.pool {
			if gain := s.gain(c); gain > most {
				entering, most = i, gain
			}
		}
		s.work += int64(4 * len(s.pool))
		if entering < 0 {
			return
		}
		leaving, step := -1, math.Inf(1)
		for row, inverse := range s.inverse {
			direction[row] = 0
			for _, e := range s.pool[entering].entries {
				direction[row] += e.count * inverse[e.class]
			}
			if direction[row] > 1e-7 && s.amounts[row]/direction[row] < step {
				leaving, step = row, s.amounts[row]/direction[row]
			}
		}
		if leaving < 0 { // only rounding errors can do this: no cost is negative
			return
		}
		s.pivot(leaving, direction, step, most)
		s.basis[leaving] = entering
	}
}

func (s *simplex) pivot(leaving int, direction []float64, step, gain float64) {
	pivotRow := s.inverse[leaving]
	for k := range pivotRow {
		pivotRow[k] /= direction[leaving]
		s.duals[k] -= gain * pivotRow[k]
	}
	for row, d := range direction {
		if row == leaving || math.Abs(d) < 1e-13 {
			continue
		}
		inverse := s.inverse[row][:len(pivotRow)]
		for k, x := range pivotRow {
			inverse[k] -= d * x
		}
		s.amounts[row] = max(0, s.amounts[row]-d*step)
		s.work += int64(len(pivotRow) / 4)
	}
	s.amounts[leaving] = step
}
