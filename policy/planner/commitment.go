package planner

import "time"

// For each commitmentJobs that run, a commitment may get so old and follow so many changes before it is made anew.
// So a start takes the same time however many jobs run, and with fewer than that it is judged by the very present.
const (
	commitmentJobs    = 128
	commitmentAge     = 10 * time.Millisecond
	commitmentChanges = 16
)

// commitment is the outlook of a feed's running jobs and their servers. It is made when a battery is asked about, and
// then follows the starts and the ends for a moment.
type commitment struct {
	outlook
	madeAt      time.Duration
	changesLeft int  // below 0, it has to be made anew
	overstates  bool // it may keep a server on for a job that has ended
}

// committedBin is a server in a commitment.
type committedBin struct {
	jobs             int32
	idleWatts, onFor float64
}

func (c *commitment) forget() { c.changesLeft = -1 }

// follows counts a change, and reports whether the commitment is to take it in.
func (c *commitment) follows() bool {
	if c.changesLeft >= 0 {
		c.changesLeft--
	}
	return c.changesLeft >= 0
}

func (p *Planner) commitmentOf(f *feed) *commitment {
	c, jobs := &f.commitment, p.running.jobs
	paidFor, into := len(jobs)/commitmentJobs, f.output.Into().Seconds()
	if c.changesLeft >= 0 && p.now-c.madeAt <= time.Duration(paidFor)*commitmentAge && into >= c.into {
		return c
	}
	*c = commitment{outlook: outlook{ending: c.ending[:0], into: into}, madeAt: p.now, changesLeft: paidFor * commitmentChanges}
	clear(p.committedBins[f.firstBin:][:f.Bins])
	for i := range jobs {
		if jobs[i].on(f) {
			p.commit(c, &jobs[i])
		}
	}
	f.ledger.work += len(jobs)
	return c
}

func (p *Planner) commit(c *commitment, j *started) {
	left := p.leftAtMost(j) + (p.now - c.madeAt).Seconds()
	p.committedFor[j.id] = left
	c.add(float64(j.watts*(1+j.margin)), left)
	if j.bin != none {
		c.keepOn(&p.committedBins[j.bin], float64(j.idleWatts*(1+j.margin)), left+p.cfg.OffDelay.Seconds())
	}
}

// uncommit leaves a server that has other jobs on for as long as before, since it does not know which of them ends last.
func (p *Planner) uncommit(c *commitment, j *started) {
	c.remove(float64(j.watts*(1+j.margin)), p.committedFor[j.id])
	if j.bin == none {
		return
	}
	server := &p.committedBins[j.bin]
	if p.committedFor[j.id]+p.cfg.OffDelay.Seconds() >= server.onFor {
		c.overstates = true
	}
	if server.jobs--; server.jobs == 0 {
		c.remove(server.idleWatts, server.onFor)
		*server = committedBin{}
	}
}

// keepOn gives a server one more job, which keeps it on for some seconds. The first job says what it draws for that.
func (o *outlook) keepOn(server *committedBin, idleWatts, seconds float64) {
	if server.jobs++; server.jobs == 1 {
		server.idleWatts = idleWatts
	}
	if seconds > server.onFor {
		o.add(server.idleWatts, seconds)
		o.remove(server.idleWatts, server.onFor)
		server.onFor = seconds
	}
}
