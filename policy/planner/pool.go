package planner

import "time"

// mostPools bounds the pools of a plan. Jobs of further ones are planned as if they could use any server.
const mostPools = 16

// pool is some servers of a feed that are the only ones for some jobs, such as those with a GPU. Such jobs have to
// take turns there, however much room the others have.
type pool struct {
	number uint8 // from 1
	key    uint32
	feed   *feed
	load   []float32 // by slot of the feed's ledger, as a share of the pool
}

type pools struct {
	each [mostPools]pool
	used int
}

func newPools(slots int) (p pools) {
	all := make([]float32, mostPools*slots)
	for i := range p.each {
		p.each[i].number = uint8(i + 1)
		p.each[i].load = all[i*slots : (i+1)*slots]
	}
	return p
}

// poolOf returns a waiting job's pool, or nil. The first job of each has it filled with the running ones.
func (p *Planner) poolOf(id int32, key uint32, f *feed) *pool {
	if key == 0 {
		return nil
	}
	for i := range p.pools.used {
		if o := &p.pools.each[i]; o.key == key && o.feed == f {
			return o
		}
	}
	if p.pools.used == mostPools {
		return nil
	}
	o := &p.pools.each[p.pools.used]
	p.pools.used++
	o.key, o.feed = key, f
	clear(o.load)
	for i := range p.running.jobs {
		j := &p.running.jobs[i]
		if !j.on(f) {
			continue
		}
		if share := p.servers.Takes(j.id, id, f.number); share > 0 {
			left := expectedLeft(p.durations.mean(j.duration()), (p.now - j.start).Seconds())
			o.spread(0, (p.now-f.ledger.origin).Seconds()+left, share)
		}
	}
	f.ledger.work += 4 * len(p.running.jobs)
	return o
}

func (o *pool) spread(from, to, share float64) {
	l := &o.feed.ledger
	for i, last := l.find(from), l.find(to); i <= last; i++ {
		s := &l.slots[i]
		o.load[i] += float32(float64(share*max(0, min(to, s.from+s.length)-max(from, s.from))) / s.length)
	}
}

// price returns what a unit of a job's load costs extra in a slot, for the others that it would crowd.
func (o *pool) price(slot int, share float64) float64 {
	with := float64(o.load[slot]) + share
	beyond := func(room float64) float64 { return min(1, max(0, with-max(room, share)-1e-4)/share) }
	return float64(crowdedPrice*beyond(crowded)) + float64(packedPrice*beyond(1))
}

// add puts a booking in a feed's ledger and in its pool, or with −1 takes it out.
func (f *feed) add(b booking, lives lives, start time.Duration, sign float64) {
	f.ledger.add(lives, start, sign*b.load)
	if b.pool == nil {
		return
	}
	from := max(0, (start - f.ledger.origin).Seconds())
	for _, life := range lives.all() {
		b.pool.spread(from, from+life.seconds, sign*b.poolShare*life.weight)
	}
}
