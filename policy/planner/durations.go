package planner

import (
	"cmp"
	"math"
	"time"

	"greenpack/policy/estimate"
)

// A job's life is taken as one of a few, each the mean of a band of what has been seen. The bands are
// narrower towards the long end, where the energy is.
var bands = [...]float64{0.25, 0.5, 0.8, 0.95, 1}

const (
	// Ratios are counted in half octaves, from 2⁻⁸ to 2⁸.
	ratioBuckets = 32
	// Old jobs are forgotten by halving the counts at this many.
	remembered = 1024
)

// life is one way in which a job may turn out.
type life struct{ seconds, weight float64 }

// lives are a job's possible lives, the shortest first. Their weights add up to 1.
type lives struct {
	each [len(bands)]life
	n    int
}

func (l *lives) all() []life { return l.each[:l.n] }

func (l *lives) longest() (seconds float64) {
	for _, life := range l.all() {
		seconds = max(seconds, life.seconds)
	}
	return seconds
}

func (l *lives) mean() (seconds float64) {
	for _, life := range l.all() {
		seconds += float64(life.seconds * life.weight)
	}
	return seconds
}

// fold takes whole days off lives that pass the ledger's tail. They cost about the same at any start.
func (l *lives) fold() {
	const day = 24 * 60 * 60
	for i := range l.all() {
		if over := l.each[i].seconds - tail.Seconds(); over > 0 {
			l.each[i].seconds -= float64(math.Ceil(over/day) * day)
		}
	}
}

// ratios is a histogram of how long jobs took, over how long they said.
type ratios struct {
	counts, sums [ratioBuckets]float32
	total        float32
	settled      lives // for a duration of one second
	mean         float64
	changes      int // since it was settled

	longest      float64 // the last band as it would be settled now, or 0 if that has yet to be worked out
	sinceOverrun time.Duration
}

func (r *ratios) observe(ratio float64) {
	ratio = min(255, max(1.0/256, ratio))
	// The exponent and the first bit of the mantissa of 1.2 × ratio: buckets have 1, 2 and ½ well inside them.
	bucket := min(ratioBuckets-1, int(math.Float32bits(float32(1.2*ratio))>>22)-2*(127-8))
	r.counts[bucket]++
	r.sums[bucket] += float32(ratio)
	r.changes++
	r.longest = 0
	r.total++
	if r.total >= remembered {
		for i := range r.counts {
			r.counts[i], r.sums[i] = r.counts[i]/2, r.sums[i]/2
		}
		r.total /= 2
	}
}

// settle works out the bands. One imagined job of the stated duration stands in until there are real ones.
func (r *ratios) settle() {
	if r.changes == 0 && r.settled.n > 0 {
		return
	}
	with := *r
	with.observe(1)
	var total, below float64
	for _, count := range with.counts {
		total += float64(count)
	}
	var sums [len(bands)]float64
	for i, count := range with.counts {
		above, from := below+float64(count)/total, 0.0
		for band, to := range bands {
			if share := min(to, above) - max(from, below); share > 0 {
				sums[band] += float64(share*float64(with.sums[i])) / float64(count)
			}
			from = to
		}
		below = above
	}
	l, from := lives{}, 0.0
	for band, to := range bands {
		next := life{sums[band] / (to - from), to - from}
		from = to
		if l.n > 0 && next.seconds < 1.15*l.each[l.n-1].seconds { // as good as alike
			last := l.each[l.n-1]
			next = life{(float64(last.seconds*last.weight) + sums[band]) / (last.weight + next.weight), last.weight + next.weight}
			l.n--
		}
		l.each[l.n], l.n = next, l.n+1
	}
	r.settled = l
	r.mean = l.mean()
	r.changes = 0
}

// durations learns how a site's jobs last: against their duration where they give one.
type durations struct{ stated, unstated ratios }

func (d *durations) ratiosFor(duration time.Duration) (*ratios, float64) {
	if duration > 0 {
		return &d.stated, float64(float64(duration) * 1e-9)
	}
	return &d.unstated, estimate.ExpectedLife.Seconds()
}

func (d *durations) observe(duration, took time.Duration) {
	r, seconds := d.ratiosFor(duration)
	r.observe(float64(took) * 1e-9 / seconds)
	if took > cmp.Or(duration, estimate.LifeAtMost) {
		r.sinceOverrun = 0
	}
}

func (d *durations) pass(passed time.Duration) {
	d.stated.sinceOverrun += passed
	d.unstated.sinceOverrun += passed
}

// settle makes of and mean follow what has been observed. They stand still during a plan.
func (d *durations) settle() {
	d.stated.settle()
	d.unstated.settle()
}

func (d *durations) of(duration time.Duration) lives {
	r, seconds := d.ratiosFor(duration)
	l := r.settled
	for i := range l.all() {
		l.each[i].seconds *= seconds
	}
	return l
}

func (d *durations) mean(duration time.Duration) float64 {
	r, seconds := d.ratiosFor(duration)
	return float64(cmp.Or(r.mean, 1) * seconds)
}

// atMost returns the life to allow for a job where running out of charge is at stake. It does not wait for a plan.
func (d *durations) atMost(duration time.Duration) time.Duration {
	r, seconds := d.ratiosFor(duration)
	if r.longest == 0 {
		now := *r
		now.settle()
		r.longest = now.settled.longest()
	}
	life, learned := cmp.Or(duration, estimate.LifeAtMost), time.Duration(min(int64(r.longest*seconds*1e3), 2e12))*time.Millisecond
	if learned <= life {
		return life
	}
	return estimate.WithOverruns(life, learned, r.sinceOverrun)
}

// expectedLeft is [estimate.Expected] in seconds.
func expectedLeft(life, age float64) float64 {
	if life > age {
		return life - age
	}
	return estimate.Expected(inDuration(life-age), inDuration(age)).Seconds()
}
