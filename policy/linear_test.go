package policy

// linear is the plain version of the paper's five policies: the tests' reference and
// the benchmark's baseline. It scans the levels for every choice.
type linear struct {
	cfg          Config
	green, limit Size
	levels       []Size
	class        []uint8
	powered      []bool
	drained      []bool
	idle         int // empty, powered bins in service
	current      int
	find         func(l *linear, size Size) int
}

var linearFinds = map[Name]func(*linear, Size) int{
	NextFit: (*linear).next, FirstFit: (*linear).first, BestFit: (*linear).best,
	WorstFit: (*linear).worst, Harmonic: (*linear).harmonic,
}

func newLinear(cfg Config) *linear {
	n := cfg.Bins
	return &linear{
		cfg: cfg, limit: Full, find: linearFinds[cfg.Policy], levels: make([]Size, n),
		class: make([]uint8, n), powered: make([]bool, n), drained: make([]bool, n),
	}
}

func (l *linear) SetGreen(g Size) {
	l.green, l.limit = g, Full
	if !l.cfg.Pooled {
		l.limit = limitOf(g, l.cfg.Tau.Value(l.cfg.Policy, g.Float(), l.cfg.Beta))
	}
}

// within reports 0 < level ≤ most, for most ≥ 0, in one comparison.
func within(level, most Size) bool { return uint32(level-1) < uint32(most) }

func (l *linear) next(size Size) int {
	if within(l.levels[l.current], l.limit-size) && !l.drained[l.current] {
		return l.current
	}
	return -1
}

func (l *linear) first(size Size) int {
	most := l.limit - size
	for bin, level := range l.levels {
		if within(level, most) && !l.drained[bin] {
			return bin
		}
	}
	return -1
}

func (l *linear) best(size Size) int {
	most := l.limit - size
	found, gap := -1, uint32(most)
	for bin, level := range l.levels {
		if g := uint32(most - level); g < gap && !l.drained[bin] {
			found, gap = bin, g
		}
	}
	return found
}

func (l *linear) worst(size Size) int {
	found, most := -1, l.limit-size
	for bin, level := range l.levels {
		if within(level, most) && !l.drained[bin] {
			found, most = bin, level-1
		}
	}
	return found
}

func (l *linear) classOf(size Size) uint8 {
	class := uint8(1)
	for class < 10 && int64(size)*int64(class+1) <= int64(l.limit) {
		class++
	}
	return class
}

func (l *linear) harmonic(size Size) int {
	most, class := l.limit-size, l.classOf(size)
	for bin, level := range l.levels {
		if within(level, most) && l.class[bin] == class && !l.drained[bin] {
			return bin
		}
	}
	return -1
}

func (l *linear) closed() int {
	for bin, level := range l.levels {
		if level == 0 && !l.drained[bin] && (l.idle == 0 || l.powered[bin]) {
			return bin
		}
	}
	return -1
}

func (l *linear) spill(size Size) int {
	found, least := -1, Size(0)
	for bin, level := range l.levels {
		if l.drained[bin] || level+size > Full {
			continue
		}
		added := (level + size).Black(l.green) - level.Black(l.green)
		if l.cfg.Beta == 0 || l.cfg.Pooled {
			added = 0 // every bin costs the same
		}
		if found < 0 || added < least {
			found, least = bin, added
		}
	}
	return found
}

func (l *linear) Place(job Job) (int, Outcome) {
	bin, outcome := -1, Fit
	if job.Size < l.limit {
		bin = l.find(l, job.Size)
	}
	if bin < 0 {
		bin, outcome = l.closed(), Open
	}
	if bin < 0 {
		bin, outcome = l.spill(job.Size), Spill
	}
	if bin < 0 {
		return -1, NoRoom
	}
	if outcome == Open {
		if l.powered[bin] {
			l.idle--
		}
		l.powered[bin], l.current = true, bin
		if l.cfg.Policy == Harmonic {
			l.class[bin] = l.classOf(job.Size)
		}
	}
	l.levels[bin] += job.Size
	return bin, outcome
}

func (l *linear) Release(bin int, job Job) {
	if l.levels[bin] -= job.Size; l.levels[bin] == 0 && !l.drained[bin] {
		l.idle++
	}
}

func (l *linear) SetPowered(bin int, on bool) {
	if l.levels[bin] == 0 {
		l.powered[bin] = on
	}
	l.countIdle()
}

func (l *linear) SetDrained(bin int, drained bool) {
	if l.drained[bin] && !drained && l.levels[bin] == 0 {
		l.powered[bin] = false
	}
	l.drained[bin] = drained
	l.countIdle()
}

func (l *linear) countIdle() {
	l.idle = 0
	for bin, level := range l.levels {
		if level == 0 && l.powered[bin] && !l.drained[bin] {
			l.idle++
		}
	}
}
