package planner

import (
	"math"
	"time"
)

// mostSampled bounds the running jobs that a plan looks at. Where there are more, an even sample stands for them.
const mostSampled = 512

const gapSizes = 16

// running is the jobs that have started, close together.
type running struct {
	jobs  []started
	place []int32 // in jobs, by id

	// gaps says, by sixteenths of a bin, for how many seconds some bin with that much room stays on anyway.
	gaps   [gapSizes + 1]float64
	gapsOf *feed     // for which they have been worked out, or nil
	bins   []openBin // scratch
}

type openBin struct{ level, emptyIn float32 }

type started struct {
	start            time.Duration
	size, seconds    float32
	watts, idleWatts float32
	margin           float32
	id, bin          int32 // the bin is none for a job that has been dispatched
	feed             uint16
	particular       bool
	pause            Pause
	followed         bool // so it is booked by its turns
}

func (s *started) duration() time.Duration { return time.Duration(float64(s.seconds) * 1e9) }

func (s *started) on(f *feed) bool { return int(s.feed) == f.number }

func (s *started) milliWatts() int64 { return int64(s.watts * 1000) }

func (s *started) load(f *feed) float64 {
	if s.particular {
		return f.loadOfJob(float64(s.size), float64(s.watts), float64(s.idleWatts))
	}
	return float64(s.size)
}

func newRunning(jobs, bins int) running {
	return running{jobs: make([]started, 0, jobs), place: make([]int32, jobs), bins: make([]openBin, bins)}
}

func (r *running) add(id int32, job *Job, bin int32, start time.Duration) *started {
	r.place[id] = int32(len(r.jobs))
	r.gapsOf = nil
	r.jobs = append(r.jobs, started{})
	s := &r.jobs[len(r.jobs)-1] // filled in place, which is quicker than copying it in
	s.start = start
	s.seconds = float32(job.Duration) * 1e-9
	s.id = id
	s.bin = bin
	s.pause = job.Pause
	return s
}

func (s *started) setWatts(job *Job, f *feed) {
	watts, idleWatts := f.wattsOf(job)
	s.size, s.particular = float32(job.Size), job.Particular
	s.watts, s.idleWatts, s.margin = float32(watts), float32(idleWatts), float32(job.Margin)
}

func (r *running) remove(id int32) {
	at, last := r.place[id], len(r.jobs)-1
	r.jobs[at], r.place[r.jobs[last].id] = r.jobs[last], at
	r.jobs = r.jobs[:last]
	r.gapsOf = nil
}

// book adds to a feed's ledger each of its jobs' load until its expected end, given that it has lasted so far.
func (r *running) book(f *feed, d *durations, now time.Duration) {
	l := &f.ledger
	stride, ending := len(r.jobs)/mostSampled+1, l.costs[:len(l.slots)]
	clear(ending)
	var load float64
	leave := func(at, size float64) {
		i := l.find(at)
		s := &l.slots[i]
		load, ending[i] = load+size, ending[i]+size
		s.load += float64(size * min(1, (at-s.from)/s.length))
	}
	for i := 0; i < len(r.jobs); i += stride {
		j := &r.jobs[i]
		if !j.on(f) || j.followed {
			continue
		}
		lives := d.of(j.duration())
		age := (now - j.start).Seconds()
		size := float64(j.load(f) * float64(min(stride, len(r.jobs)-i)))
		left, weight := lives.all(), 1.0
		for ; len(left) > 0 && left[0].seconds <= age; left = left[1:] {
			weight -= left[0].weight
		}
		if len(left) == 0 {
			leave(expectedLeft(lives.longest(), age), size)
		}
		for _, life := range left {
			leave(life.seconds-age, size*life.weight/weight)
		}
	}
	for i := range l.slots {
		load -= ending[i]
		l.slots[i].load += max(0, load)
	}
}

// gap returns for how many seconds a job could run in a bin that stays on for others. On a rack with
// many jobs that matters little, and is not worked out.
func (r *running) gap(f *feed, size float64, d *durations, now time.Duration) float64 {
	if len(r.jobs) > mostSampled {
		return 0
	}
	if r.gapsOf != f {
		r.gaps = [gapSizes + 1]float64{}
		r.gapsOf = f
		f.ledger.work += len(r.jobs)
		for i := range r.jobs {
			if j := &r.jobs[i]; f.has(j.bin) {
				b := &r.bins[j.bin]
				b.level += j.size
				b.emptyIn = max(b.emptyIn, float32((j.start-now).Seconds()+d.mean(j.duration())))
			}
		}
		for i := range r.jobs {
			if !f.has(r.jobs[i].bin) {
				continue
			}
			b := &r.bins[r.jobs[i].bin]
			room := max(0, int(float32((1-b.level)*gapSizes)+1e-3))
			r.gaps[room], *b = max(r.gaps[room], float64(b.emptyIn)), openBin{}
		}
		for room := gapSizes; room > 0; room-- {
			r.gaps[room-1] = max(r.gaps[room-1], r.gaps[room])
		}
	}
	return r.gaps[min(gapSizes, int(math.Ceil(float64(size*gapSizes)-1e-3)))]
}
