package replay

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/files/jobfile"
)

// server is a bin, as the replay's own meter and the baseline see it.
type server struct {
	kind *configs.Server
	name string
	feed int

	jobs   int
	held   holding
	watts  float64 // of its jobs
	offAt  time.Duration
	offers holding
}

// holding is what jobs take of a server.
type holding struct {
	cpus   float64
	memory int64
	gpus   int
}

func (h holding) plus(more holding, sign int) holding {
	return holding{h.cpus + float64(sign)*more.cpus, h.memory + int64(sign)*more.memory, h.gpus + sign*more.gpus}
}

// servers are described bins, in the order of their numbers.
type servers struct {
	all      []server
	offDelay time.Duration
	// A job's size is a share of these.
	referenceCPUs, referenceWatts float64
}

func newServers(cfg *configs.Config, core *agent.Core) *servers {
	s := &servers{offDelay: cfg.Bins.OffDelay}
	s.referenceCPUs, s.referenceWatts = core.Reference()
	for i := range cfg.Feeds {
		kindOf := map[string]*configs.Server{}
		for _, kind := range cfg.ServersOf(&cfg.Feeds[i]) {
			for _, bin := range kind.Bins {
				kindOf[bin] = &kind
			}
		}
		for _, bin := range cfg.Feeds[i].Bins {
			k := kindOf[bin]
			offers := holding{cmp.Or(k.CPUs, 1), cmp.Or(k.Memory, math.MaxInt64), k.GPUs}
			s.all = append(s.all, server{kind: k, name: bin, feed: i, offAt: math.MinInt64, offers: offers})
		}
	}
	return s
}

// describe is newServers where there is no core.
func describe(cfg configs.Config) (*servers, error) {
	cfg.MaxJobs = 1
	core, err := agent.NewCore(cfg)
	if err != nil {
		return nil, err
	}
	return newServers(&cfg, core), nil
}

// Capacity returns how many jobs of size 1 the bins' CPUs add up to.
func Capacity(cfg configs.Config) (float64, error) {
	s, err := describe(cfg)
	if err != nil {
		return 0, err
	}
	cpus := 0.0
	for i := range s.all {
		cpus += s.all[i].offers.cpus
	}
	return cpus / s.referenceCPUs, nil
}

func (s *servers) need(j *jobfile.Request) holding {
	cpus := math.Round(1000*j.CPUs) / 1000
	if j.CPUs == 0 {
		cpus = (j.Size + j.Watts/s.referenceWatts) * s.referenceCPUs
	}
	return holding{cpus, j.Memory, j.GPUs}
}

// count puts a job into a bin, or with a sign of −1 takes it out.
func (s *servers) count(bin int, j *jobfile.Request, sign int, now time.Duration) {
	b, n := &s.all[bin], s.need(j)
	watts := b.kind.Watts*n.cpus/b.offers.cpus + b.kind.GPUWatts*float64(n.gpus)
	if j.Watts > 0 {
		watts = j.Watts
	}
	b.jobs += sign
	b.watts += float64(sign) * watts
	b.held = b.held.plus(n, sign)
	if b.jobs == 0 {
		b.held, b.watts = holding{}, 0 // without what rounding has left
		b.offAt = now + s.offDelay
	}
}

// jobWatts returns what a feed's jobs draw.
func (s *servers) jobWatts(feed int) (watts float64) {
	for i := range s.all {
		if s.all[i].feed == feed {
			watts += s.all[i].watts
		}
	}
	return watts
}

func (s *servers) freeCPUs() (cpus float64) {
	for i := range s.all {
		cpus += s.all[i].offers.cpus - s.all[i].held.cpus
	}
	return cpus
}

// cpuSlack is the share of a server's CPUs within which two sums count as equal.
const cpuSlack = 1e-10

func (b *server) hasRoom(n holding, on []string) bool {
	named := len(on) == 0 || slices.ContainsFunc(on, func(name string) bool { return name == b.name || slices.Contains(b.kind.Labels, name) })
	return named && b.held.cpus+n.cpus <= b.offers.cpus*(1+cpuSlack) && n.memory <= b.offers.memory-b.held.memory && b.held.gpus+n.gpus <= b.offers.gpus
}

func (b *server) on(now time.Duration) bool { return b.jobs > 0 || b.kind.AlwaysOn || now < b.offAt }

func (b *server) wattsPerCPU() float64 { return (b.kind.IdleWatts + b.kind.Watts) / b.offers.cpus }

// beats is the careful administrator's order.
func (b *server) beats(other *server, now time.Duration) bool {
	switch {
	case b.on(now) != other.on(now):
		return b.on(now)
	case b.wattsPerCPU() != other.wattsPerCPU():
		return b.wattsPerCPU() < other.wattsPerCPU()
	}
	return b.held.cpus/b.offers.cpus > other.held.cpus/other.offers.cpus+cpuSlack
}

func (b *server) compare(other *server, now time.Duration) int {
	switch {
	case b.beats(other, now):
		return -1
	case other.beats(b, now):
		return 1
	}
	return 0
}

// careful returns the name of the bin that the baseline gives a job, if one has room.
func (s *servers) careful(j *jobfile.Request, now time.Duration) (string, bool) {
	n, on := s.need(j), strings.Fields(j.On)
	var best *server
	for i := range s.all {
		if b := &s.all[i]; b.hasRoom(n, on) && (best == nil || b.beats(best, now)) {
			best = b
		}
	}
	if best == nil {
		return "", false
	}
	return best.name, true
}

// couldHold reports whether enough servers have room for a job once they are empty.
func (s *servers) couldHold(j *jobfile.Job) bool {
	need, on, lacking := s.need(&j.Request), strings.Fields(j.On), j.Servers()
	for i := 0; i < len(s.all) && lacking > 0; i++ {
		empty := s.all[i]
		if empty.held = (holding{}); empty.hasRoom(need, on) {
			lacking--
		}
	}
	return lacking == 0
}

// binHours returns the hours for which the jobs would fill the server with most CPUs.
func (s *servers) binHours(jobs []jobfile.Job) (hours float64) {
	most := slices.MaxFunc(s.all, func(a, b server) int { return cmp.Compare(a.offers.cpus, b.offers.cpus) }).offers.cpus
	for i := range jobs {
		if share := s.need(&jobs[i].Request).cpus / most; !jobs[i].Skipped && (share <= 1 || jobs[i].Uneven) {
			hours += float64(jobs[i].Servers()) * share * jobs[i].Life.Hours()
		}
	}
	return hours
}
