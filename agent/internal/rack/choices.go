package rack

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// The live jobs can have so many different lists of names between them, of so many bytes in all.
const (
	MostChoices = 1024
	choiceBytes = 256 << 10
)

// choices has the lists of names that live jobs have given in "on", each once, with the bins that they stand for.
// They are numbered from 1. Memory is touched only as lists come.
type choices struct {
	each       []choice
	used, free slots.List // used is in the order of their texts
	fresh      int32
	texts      []byte

	labelled map[string][]int // the groups that have a label
	// For each choice: a bit for each bin, and how many bins of each group it has.
	bits          []uint32
	counts        []int32
	words, groups int
}

type choice struct {
	sum      uint32
	jobs     int32
	from, to int32 // in texts
}

func newChoices(bins int, groups []*Group) choices {
	const n = MostChoices + 1
	links := make(slots.Links, n)
	c := choices{
		each: make([]choice, n), used: slots.NewList(links), free: slots.NewList(links), texts: make([]byte, 0, choiceBytes),
		labelled: map[string][]int{}, words: (bins + 31) / 32, groups: len(groups),
	}
	c.bits = make([]uint32, n*c.words)
	c.counts = make([]int32, n*c.groups)
	for i := range groups {
		for _, label := range groups[i].Kind.Labels {
			c.labelled[label] = append(c.labelled[label], i)
		}
	}
	return c
}

func (c *choices) has(on, bin int32) bool {
	return c.bits[int(on)*c.words+int(bin/32)]&(1<<(bin%32)) != 0
}

func (c *choices) count(on int32, group int) int { return int(c.counts[int(on)*c.groups+group]) }

func (c *choices) names(on int32) wire.Names {
	return wire.Names(msgp.UnsafeString(c.texts[c.each[on].from:c.each[on].to]))
}

// SumOf returns a number for some names, whatever their order; 0 for none. The journal stores it.
func SumOf(names wire.Names) (sum uint32) {
	for name := range names.All() {
		hash := uint32(2166136261) // FNV-1a
		for i := range len(name) {
			hash = (hash ^ uint32(name[i])) * 16777619
		}
		sum = max(1, sum+hash)
	}
	return sum
}

// Unknown returns the first name that is neither a bin's nor a label, or "".
func (r *Rack) Unknown(names wire.Names) string {
	for name := range names.All() {
		if r.Named(name) == slots.None && r.choices.labelled[name] == nil {
			return name
		}
	}
	return ""
}

// Names returns the names of a number from Intern. They are good until its next call.
func (r *Rack) Names(on int32) wire.Names { return r.choices.names(on) }

// Intern returns the number for a job's names, or 0 if there is no room for another list. Forget follows.
func (r *Rack) Intern(names wire.Names) (on int32) {
	c := &r.choices
	sum := SumOf(names)
	for on := range c.used.All() {
		if c.each[on].sum == sum && c.names(on) == names {
			c.each[on].jobs++
			return on
		}
	}
	if len(c.texts)+len(names) > cap(c.texts) {
		c.compact()
	}
	if c.used.Len() == MostChoices || len(c.texts)+len(names) > cap(c.texts) {
		return 0
	}
	on = c.free.Last()
	if on != slots.None {
		c.free.Remove(on)
	} else {
		c.fresh++
		on = c.fresh
	}
	c.used.Push(on)
	c.each[on] = choice{sum: sum, jobs: 1, from: int32(len(c.texts)), to: int32(len(c.texts) + len(names))}
	c.texts = append(c.texts, names...)
	r.resolve(on)
	return on
}

// Forget says that a job with these names has ended.
func (r *Rack) Forget(on int32) {
	c := &r.choices
	c.each[on].jobs--
	if c.each[on].jobs > 0 {
		return
	}
	if on == c.used.Last() {
		c.texts = c.texts[:c.each[on].from]
	}
	c.used.Remove(on)
	c.free.Push(on)
}

func (c *choices) compact() {
	end := int32(0)
	for on := range c.used.All() {
		e := &c.each[on]
		n := int32(copy(c.texts[end:], c.texts[e.from:e.to]))
		e.from, e.to = end, end+n
		end += n
	}
	c.texts = c.texts[:end]
}

// resolve finds the bins. A name that the configuration has lost stands for none.
func (r *Rack) resolve(on int32) {
	c := &r.choices
	bits := c.bits[int(on)*c.words:][:c.words]
	counts := c.counts[int(on)*c.groups:][:c.groups]
	clear(bits)
	clear(counts)
	take := func(bin int32) {
		if !c.has(on, bin) {
			bits[bin/32] |= 1 << (bin % 32)
			counts[r.bins[bin].group.Number]++
		}
	}
	for name := range c.names(on).All() {
		if bin := r.Named(name); bin != slots.None {
			take(bin)
		}
		for _, group := range c.labelled[name] {
			if all := r.groups[group].Bins; int(counts[group]) < len(all) {
				for _, bin := range all {
					take(bin)
				}
			}
		}
	}
}
