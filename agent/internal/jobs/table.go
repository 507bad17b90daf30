package jobs

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"time"

	"greenpack/agent/internal/slots"
)

// Table has room for a fixed number of live jobs and as many ended ones. A job keeps its slot until it is
// forgotten. Slots are reused before new memory is touched.
type Table struct {
	jobs  []Job
	asks  []Ask
	turns []Turns
	ids   idTable
	seed  maphash.Seed // random, so that nobody can choose ids that collide
	// Chains of slots with the same hash, as slot + 1 with 0 at the end.
	buckets []int32
	chain   []chained

	live, ended, free slots.List
	used              int32
	capacity          int
}

// chained keeps a slot's hash apart from the slot, so that walking a chain reads no other job.
type chained struct {
	hash uint32
	next int32
}

// Key is an id with its hash, so that looking it up and adding it hash only once.
type Key struct {
	id   string
	hash uint32
}

// NewTable returns an empty table for so many live jobs.
func NewTable(capacity int) Table {
	n := 2*capacity + 1 // a refused job has its slot before the oldest is forgotten
	links := make(slots.Links, n)
	return Table{
		jobs:     make([]Job, n),
		asks:     make([]Ask, n),
		turns:    make([]Turns, n),
		ids:      newIDTable(n),
		seed:     maphash.MakeSeed(),
		buckets:  make([]int32, 1<<bits.Len(uint(n-2))),
		chain:    make([]chained, n),
		live:     slots.NewList(links),
		ended:    slots.NewList(links),
		free:     slots.NewList(links),
		capacity: capacity,
	}
}

// Capacity returns how many jobs can be live.
func (t *Table) Capacity() int { return t.capacity }

// Slots returns the bound of all slots.
func (t *Table) Slots() int { return len(t.jobs) }

// Used returns the bound of the slots that have ever had a job.
func (t *Table) Used() int { return int(t.used) }

// Len returns how many jobs are live.
func (t *Table) Len() int { return t.live.Len() }

// Known returns how many jobs are live or remembered.
func (t *Table) Known() int { return t.live.Len() + t.ended.Len() }

// At returns a slot's job.
func (t *Table) At(slot int32) *Job { return &t.jobs[slot] }

// ID returns a slot's id, which is good until the job is forgotten.
func (t *Table) ID(slot int32) string { return t.ids.id(slot) }

// Live goes through the live jobs. The running ones are in the order of their placement.
func (t *Table) Live() iter.Seq[int32] { return t.live.All() }

// Ended goes through the remembered jobs, in the order of their end.
func (t *Table) Ended() iter.Seq[int32] { return t.ended.All() }

// Key hashes an id.
func (t *Table) Key(id string) Key { return Key{id, uint32(maphash.String(t.seed, id))} }

func (t *Table) bucket(hash uint32) *int32 { return &t.buckets[hash&uint32(len(t.buckets)-1)] }

// Find returns a key's slot, or slots.None.
func (t *Table) Find(key Key) int32 {
	slot := *t.bucket(key.hash) - 1
	for slot != slots.None && (t.chain[slot].hash != key.hash || t.ID(slot) != key.id) {
		slot = t.chain[slot].next - 1
	}
	return slot
}

// Add copies in a job whose key is not in the table, and returns its slot. A live one needs room.
func (t *Table) Add(j *Job, key Key) int32 {
	slot := t.free.Last()
	if slot != slots.None {
		t.free.Remove(slot)
	} else {
		slot = t.used
		t.used++
	}
	t.jobs[slot] = *j
	t.ids.setID(slot, key.id)
	bucket := t.bucket(key.hash)
	t.chain[slot] = chained{key.hash, *bucket}
	*bucket = slot + 1
	if j.Phase.Live() {
		t.live.Push(slot)
	} else {
		t.remember(slot)
	}
	return slot
}

// Start makes a waiting job the latest of the running ones.
func (t *Table) Start(slot int32) {
	t.jobs[slot].Phase = Running
	t.live.Remove(slot)
	t.live.Push(slot)
}

// End moves a live job among the ended ones.
func (t *Table) End(slot int32, how Phase, now time.Duration) {
	t.jobs[slot].Phase = how
	t.jobs[slot].EndedAt = now
	t.live.Remove(slot)
	t.remember(slot)
}

func (t *Table) remember(slot int32) {
	t.ended.Push(slot)
	if t.ended.Len() > t.capacity {
		t.Forget(t.ended.First())
	}
}

// ForgetUntil frees the ids of the jobs that ended at or before a running time.
func (t *Table) ForgetUntil(end time.Duration) {
	for t.ended.Len() > 0 && t.jobs[t.ended.First()].EndedAt <= end {
		t.Forget(t.ended.First())
	}
}

// Forget frees the id of a job that has ended.
func (t *Table) Forget(slot int32) {
	at := t.bucket(t.chain[slot].hash)
	for *at != slot+1 {
		at = &t.chain[*at-1].next
	}
	*at = t.chain[slot].next
	t.ended.Remove(slot)
	t.free.Push(slot)
}
