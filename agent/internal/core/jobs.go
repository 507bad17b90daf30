package core

import (
	"hash/maphash"
	"math/bits"
	"time"

	"greenpack/policy"
	"greenpack/policy/planner"
)

// phase is where a job is in its life. The journal stores these numbers.
type phase uint8

const (
	running phase = iota
	released
	expired
	refused   // as full
	overLimit // refused at max_jobs
	eviction  // no job, but the memory of an evict request
	waiting
	phases
)

// jobFlags are a job's marks. The journal stores those up to storedFlags.
type jobFlags uint8

const (
	inJSON      jobFlags = 1 << iota // it was asked for in JSON, so its notices are in JSON too
	evicted                          // its bin was: it has ended, or will as soon as that can be announced
	late                             // it was placed after its latest start
	untold                           // it was held, and the broker has not acknowledged its placement
	unsent                           // nor has that placement been published in this run
	telling                          // its placement is in the batch of notices that is under way
	overdue                          // it waits, but only for room
	storedFlags = inJSON | evicted | late | untold
)

func (j *job) is(f jobFlags) bool { return j.flags&f != 0 }

// job is a live job, or the memory of one that has ended.
type job struct {
	phase   phase
	outcome policy.Outcome
	flags   jobFlags

	bin   int32 // none for a job that was refused, or whose bin is gone
	size  policy.Size
	green policy.Size // G at its placement

	// waitMilli is how long it may wait while it does, and afterwards how long it did.
	waitMilli uint32

	start    time.Duration // its placement on the core's clock; while it waits, its arrival on the planner's
	duration time.Duration // the client's hint, or 0
	ttl      time.Duration // 0 without a lease
	end      time.Duration // when it ended; while it runs, when its lease does, on the clock of leases; while it waits, when it is due, on the planner's
}

// live reports whether a job of this phase counts towards max_jobs.
func (p phase) live() bool { return p == running || p == waiting }

func (j *job) forPacker() policy.Job {
	return policy.Job{Size: j.size, Start: j.start, Duration: j.duration}
}

func (j *job) forPlanner() planner.Job {
	return planner.Job{Size: j.size.Float(), Duration: j.duration}
}

// jobTable finds jobs by id. It has room for a fixed number of live jobs and as many
// ended ones, and reuses slots before it touches new memory.
type jobTable struct {
	slots []job
	idTable
	seed maphash.Seed // random, so that nobody can choose ids that collide
	// Chains of slots with the same hash, as slot + 1 with 0 at the end.
	buckets []int32
	chain   []chained

	live, ended, free list // oldest first
	fresh             int32
	capacity          int
}

// chained keeps a slot's hash apart from the slot, so that walking a chain reads no other job.
type chained struct {
	hash uint32
	next int32
}

func newJobTable(capacity int) jobTable {
	slots := 2*capacity + 1 // a refused job has its slot before the oldest is forgotten
	links := make([]link, slots)
	return jobTable{
		slots: make([]job, slots), idTable: newIDTable(slots), seed: maphash.MakeSeed(), capacity: capacity,
		buckets: make([]int32, 1<<bits.Len(uint(slots-2))), chain: make([]chained, slots),
		live: newList(links), ended: newList(links), free: newList(links),
	}
}

func (t *jobTable) hash(id string) uint32 { return uint32(maphash.String(t.seed, id)) }

func (t *jobTable) bucket(hash uint32) *int32 { return &t.buckets[hash&uint32(len(t.buckets)-1)] }

// find returns id's slot, or none.
func (t *jobTable) find(id string) int32 { return t.findHashed(id, t.hash(id)) }

func (t *jobTable) findHashed(id string, hash uint32) int32 {
	slot := *t.bucket(hash) - 1
	for slot != none && (t.chain[slot].hash != hash || t.id(slot) != id) {
		slot = t.chain[slot].next - 1
	}
	return slot
}

// add copies in a job whose id is not in the table. A live one needs room.
func (t *jobTable) add(j *job, id string) int32 { return t.addHashed(j, id, t.hash(id)) }

func (t *jobTable) addHashed(j *job, id string, hash uint32) int32 {
	slot := t.free.tail
	if slot != none {
		t.free.remove(slot)
	} else {
		slot = t.fresh
		t.fresh++
	}
	t.slots[slot] = *j
	t.setID(slot, id)
	t.chain[slot], *t.bucket(hash) = chained{hash, *t.bucket(hash)}, slot+1
	if j.phase.live() {
		t.live.push(slot)
	} else {
		t.remember(slot)
	}
	return slot
}

// retire moves a live job among the ended ones.
func (t *jobTable) retire(slot int32) {
	t.live.remove(slot)
	t.remember(slot)
}

func (t *jobTable) remember(slot int32) {
	if t.ended.push(slot); t.ended.len > t.capacity {
		t.forgetOldest()
	}
}

// forgetUntil frees the ids of the jobs that ended at or before a time.
func (t *jobTable) forgetUntil(end time.Duration) {
	for t.ended.head != none && t.slots[t.ended.head].end <= end {
		t.forgetOldest()
	}
}

func (t *jobTable) forgetOldest() {
	slot := t.ended.head
	at := t.bucket(t.chain[slot].hash)
	for *at != slot+1 {
		at = &t.chain[*at-1].next
	}
	*at = t.chain[slot].next
	t.ended.remove(slot)
	t.free.push(slot)
}
