package policy

import (
	"fmt"
	"math"
	"time"

	"greenpack/policy/internal/index"
	"greenpack/policy/internal/learned"
	"greenpack/policy/internal/lookahead"
	"greenpack/policy/internal/units"
)

// Config describes the bins of one feed and how to fill them.
type Config struct {
	Policy Name
	Bins   int
	Beta   float64
	Tau    Tau
	// Pooled puts all bins behind one meter: black load is their total load above
	// their total green, so they are filled to 1.
	Pooled bool
}

// Job is what a packer knows of a job.
type Job struct {
	Size Size // in (0, Full]
	// Start is when it was placed, on the clock of SetTime, and Duration how long it should
	// last, or 0 if nobody knows. Only Lookahead reads them.
	Start, Duration time.Duration
}

// Outcome says how a job came by its bin.
type Outcome uint8

// The outcomes of a choice.
const (
	NoRoom Outcome = iota // the job fits nowhere
	Fit                   // the policy chose an open bin
	Open                  // the job opens a bin
	Spill                 // no closed bin is left, so the job goes where it adds least cost
)

// A rule is a policy's choice among the open bins.
type rule interface {
	// find returns an open bin for the job, or index.None to ask for a new one.
	find(job Job) int
}

// A follower is a rule with an index of its own.
type follower interface {
	// update notes a bin's level; 0 takes it out of the choice.
	update(bin int, level Size, opened bool)
}

// A Packer holds the bins of one feed. New takes all its memory, and with the paper's
// policies every method but Totals costs O(log bins) or less. It is not safe for
// concurrent use.
type Packer struct {
	cfg       Config
	rule      rule
	follower  follower          // the rule again, where it is one
	lookahead *lookahead.Policy // nil with any other policy: only it follows time
	learned   *learned.Policy   // nil with any other policy

	green, limit   Size
	pool           int64 // green × bins
	expensiveBlack bool  // the regime in force is βG > 1
	binMatters     bool  // to the cost of a job's black load

	levels  []Size
	drained []bool
	filter  Filter // during ChooseAmong
	open    int
	load    int64

	// Each bin in service is open, and so in rooms; or empty but powered; or off.
	rooms     index.Tree
	idle, off index.Set
}

// New returns a packer with every bin off, and G at 0.
func New(cfg Config) (*Packer, error) {
	if err := cfg.Policy.UnmarshalText([]byte(cfg.Policy)); err != nil {
		return nil, err
	}
	if cfg.Bins < 1 {
		return nil, fmt.Errorf("a packer needs at least one bin, not %d", cfg.Bins)
	}
	if !(cfg.Beta >= 0) || math.IsInf(cfg.Beta, 0) {
		return nil, fmt.Errorf("β must be a finite number, 0 or more, not %v", cfg.Beta)
	}
	p := &Packer{
		cfg:        cfg,
		limit:      Full,
		levels:     make([]Size, cfg.Bins),
		drained:    make([]bool, cfg.Bins),
		rooms:      index.NewTree(cfg.Bins),
		idle:       index.NewSet(cfg.Bins),
		off:        index.NewSet(cfg.Bins),
		binMatters: cfg.Beta > 0 && !cfg.Pooled,
	}
	for bin := range cfg.Bins {
		p.off.Add(bin)
	}
	p.rule = kindOf(cfg.Policy).newRule(p)
	p.follower, _ = p.rule.(follower)
	return p, nil
}

// SetGreen changes G. It moves no job.
func (p *Packer) SetGreen(g Size) { p.TrackGreen(g, 0) }

// TrackGreen is SetGreen for a noisy G. The limit jumps as βG crosses 1, so the
// regime in force is kept while βG is within band of 1.
func (p *Packer) TrackGreen(g Size, band float64) {
	p.green = min(Full, max(0, g))
	if p.lookahead != nil {
		p.lookahead.SetGreen(units.Size(p.green))
	}
	p.pool = int64(p.green) * int64(len(p.levels))
	green, beta := p.green.Float(), p.cfg.Beta
	if math.Abs(float64(beta*green)-1) >= band {
		p.expensiveBlack = !CheapBlack(green, beta)
	}
	p.limit = Full
	if p.expensiveBlack && !p.cfg.Pooled {
		p.limit = limitOf(p.green, p.cfg.Tau.forExpensiveBlack(p.cfg.Policy, green, beta))
	}
}

// Green returns G.
func (p *Packer) Green() Size { return p.green }

// Limit returns the level to which bins are filled at the present G.
func (p *Packer) Limit() Size { return p.limit }

// Level returns the sum of the sizes in a bin.
func (p *Packer) Level(bin int) Size { return p.levels[bin] }

// Place chooses a bin for the job and adds the job to it. The bin is −1 with NoRoom.
func (p *Packer) Place(job Job) (int, Outcome) {
	bin, outcome := p.Choose(job)
	if outcome != NoRoom {
		p.Add(bin, job)
	}
	return bin, outcome
}

// Choose returns the bin that Place would take, and changes nothing.
func (p *Packer) Choose(job Job) (int, Outcome) {
	if job.Size <= 0 || job.Size > Full {
		return index.None, NoRoom
	}
	if bin := p.rule.find(job); bin != index.None {
		return bin, Fit
	}
	if bin := p.idle.Min(); bin != index.None {
		return bin, Open
	}
	if bin := p.off.Min(); bin != index.None {
		return bin, Open
	}
	if bin := p.spill(job.Size); bin != index.None {
		return bin, Spill
	}
	return index.None, NoRoom
}

// Add puts a job in a bin, which must have room for it.
func (p *Packer) Add(bin int, job Job) {
	opened := p.levels[bin] == 0
	if opened {
		p.open++
		p.idle.Remove(bin)
		p.off.Remove(bin)
	}
	p.load += int64(job.Size)
	p.levels[bin] += job.Size
	if p.lookahead != nil {
		p.lookahead.Add(bin, job.forLookahead())
	}
	if p.learned != nil {
		p.learned.Add(bin, units.Size(job.Size), units.Size(p.limit))
	}
	if !p.drained[bin] {
		p.offer(bin, p.levels[bin], opened)
	}
}

// Release takes a job, as it was added, out of its bin. A bin that this empties
// counts as powered until SetPowered says otherwise.
func (p *Packer) Release(bin int, job Job) {
	p.load -= int64(job.Size)
	p.levels[bin] -= job.Size
	if p.lookahead != nil {
		p.lookahead.Release(bin, job.forLookahead())
	}
	if p.learned != nil {
		p.learned.Release(bin, units.Size(job.Size))
	}
	level := p.levels[bin]
	if level == 0 {
		p.open--
	}
	if p.drained[bin] {
		return
	}
	if level == 0 {
		p.idle.Add(bin)
	}
	p.offer(bin, level, false)
}

// offer tells the indexes of a bin's level; 0 withdraws the bin.
func (p *Packer) offer(bin int, level Size, opened bool) {
	p.rooms.Set(bin, roomKey(level))
	if p.follower != nil {
		p.follower.update(bin, level, opened)
	}
}
