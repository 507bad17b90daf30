// Package slots has a list and a heap of slots: the numbers, from 0, by which the core knows its jobs and bins.
// Both take their memory at the start, and allow for taking a slot from the middle. Neither is safe for concurrent use.
package slots

import "iter"

// None is the absent slot.
const None = -1

// Links hold the order of lists. Lists that never have the same slot may share them.
type Links []link

type link struct{ prev, next int32 }

// List is a queue of slots.
type List struct {
	links       Links
	first, last int32
	len         int
}

// NewList returns an empty list for the slots below len(links).
func NewList(links Links) List { return List{links: links, first: None, last: None} }

// Len returns how many slots the list has.
func (l *List) Len() int { return l.len }

// First returns the oldest slot, or None.
func (l *List) First() int32 { return l.first }

// Last returns the newest slot, or None.
func (l *List) Last() int32 { return l.last }

// After returns the slot that follows one of the list, or None.
func (l *List) After(slot int32) int32 { return l.links[slot].next }

// All goes through the slots, oldest first. The list must not change meanwhile.
func (l *List) All() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for slot := l.first; slot != None; slot = l.links[slot].next {
			if !yield(slot) {
				return
			}
		}
	}
}

// Push adds a slot at the end.
func (l *List) Push(slot int32) {
	l.links[slot] = link{prev: l.last, next: None}
	if l.last == None {
		l.first = slot
	} else {
		l.links[l.last].next = slot
	}
	l.last = slot
	l.len++
}

// Remove takes out a slot that is in the list.
func (l *List) Remove(slot int32) {
	at := l.links[slot]
	if at.prev == None {
		l.first = at.next
	} else {
		l.links[at.prev].next = at.next
	}
	if at.next == None {
		l.last = at.prev
	} else {
		l.links[at.next].prev = at.prev
	}
	l.len--
}
