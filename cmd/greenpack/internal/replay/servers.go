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
	b.held = holding{b.held.cpus + float64(sign)*n.cpus, b.held.memory + int64(sign)*n.memory, b.held.gpus + sign*n.gpus}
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

// couldHold reports whether any server has room for a job once it is empty.
func (s *servers) couldHold(j *jobfile.Request) bool {
	return slices.ContainsFunc(s.all, func(b server) bool {
		b.held = holding{}
		return b.hasRoom(s.need(j), strings.Fields(j.On))
	})
}

// binHours returns the hours for which the jobs would fill the server with most CPUs.
func (s *servers) binHours(jobs []jobfile.Job) (hours float64) {
	most := slices.MaxFunc(s.all, func(a, b server) int { return cmp.Compare(a.offers.cpus, b.offers.cpus) }).offers.cpus
	for i := range jobs {
		if share := s.need(&jobs[i].Request).cpus / most; !jobs[i].Skipped && share <= 1 {
			hours += share * jobs[i].Life.Hours()
		}
	}
	return hours
}
