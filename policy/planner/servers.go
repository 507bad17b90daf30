package planner

import "time"

// Offering is the id, for [Servers], of the job that is being offered.
const Offering = -1

// Servers tells the planner where a waiting job would run, if it is Particular. Each method is for one feed.
type Servers interface {
	// Expect returns the place that would suit the job best, if the feed has any server that could hold it.
	Expect(id int32, feed int) (Place, bool)
	// Find returns the place that it would get now, if there is room.
	Find(id int32, feed int) (Place, bool)
	// Takes returns the share of a waiting job's pool that a running job holds.
	Takes(running, waiting int32, feed int) float64
}

// Place is a job on a server.
type Place struct {
	Size float64 // of that server
	// Watts is what the job adds there. IdleWatts is 0 for a server that is on whatever happens.
	Watts, IdleWatts float64

	// Queues says that another scheduler finds the job's servers, and keeps it until they have room. Size and Watts are
	// then those of all its servers.
	Queues bool

	// From Find: whether the server has no job yet, and for how long it stays on anyway.
	Empty bool
	Gap   time.Duration

	// From Expect, for a job that can use only some of the feed's servers: a number above 0 that is the same for
	// all jobs which can use the same ones, and the share of those that this one takes.
	Pool      uint32
	PoolShare float64
}

// Draw is what a feed's servers draw, where that does not follow from their load.
type Draw struct {
	Known bool
	// FixedWatts is the idle watts of those that are always on, which the others leave out.
	FixedWatts            float64
	OpenWatts, EmptyWatts float64 // of those that have a job, and of those that are on without one
	FrozenWatts           float64 // the idle watts of those that a frozen job keeps on
	OtherWorkWatts        float64 // the part of OpenWatts that the jobs do not explain, and that may outlast them
	FullWatts             float64 // of those in service, if they were full
	LargestWatts          float64 // of one that is full
}

// SetServers is called once, before any Particular job.
func (p *Planner) SetServers(s Servers) { p.servers = s }

// alike returns the place of a job that is not Particular.
func (f *feed) alike(size float64) Place {
	return Place{Size: size, Watts: f.server.Draw(0, size), IdleWatts: f.server.IdleWatts}
}

// placeOf returns where a job that has a server is.
func (f *feed) placeOf(job Job) Place {
	watts, idleWatts := f.wattsOf(&job)
	return Place{Size: job.Size, Watts: watts, IdleWatts: idleWatts}
}

func (f *feed) wattsOf(job *Job) (watts, idleWatts float64) {
	if job.Particular {
		return job.Watts, job.IdleWatts
	}
	return f.server.Draw(0, job.Size), f.server.IdleWatts
}

// loadOfJob returns the load of alike servers that draws as much as a job, with its share of the idle watts.
func (f *feed) loadOfJob(size, watts, idleWatts float64) float64 {
	return (watts + float64(idleWatts*size*f.binsPerLoad)) / f.loadWatts
}

// booking is what a waiting job has in a feed's ledger.
type booking struct {
	load      float64
	pool      *pool // or nil
	poolShare float64
}

// expect returns how a job would be booked on a feed, and where it would run, if it can run there at all.
func (p *Planner) expect(id int32, job Job, f *feed) (booking, Place, bool) {
	if c := p.courseOf(id); c != nil && c.pinned {
		place := c.place()
		return booking{load: f.loadOfJob(place.Size, place.Watts, place.IdleWatts)}, place, f.number == int(p.waiting.jobs[id].feed)
	}
	if !job.Particular {
		return booking{load: job.Size}, f.alike(job.Size), true
	}
	f.ledger.work += expectWork
	place, ok := p.servers.Expect(id, f.number)
	if !ok {
		return booking{}, place, false
	}
	return booking{f.loadOfJob(place.Size, place.Watts, place.IdleWatts), p.poolOf(id, place.Pool, f), place.PoolShare}, place, true
}

// What the calls of Servers count for in a plan's budget.
const expectWork, findWork = 16, 256

func (p *Planner) find(id int32, f *feed) (Place, bool) {
	f.ledger.work += findWork
	return p.servers.Find(id, f.number)
}
