package core

// none is the absent job or bin.
const none = -1

// list is a queue of the numbers below a bound, from whose middle one can be taken too.
// Lists that never hold the same number may share their links.
type list struct {
	links      []link
	head, tail int32
	len        int
}

type link struct{ prev, next int32 }

func newList(links []link) list { return list{links: links, head: none, tail: none} }

func (l *list) push(i int32) {
	l.links[i] = link{prev: l.tail, next: none}
	if l.tail == none {
		l.head = i
	} else {
		l.links[l.tail].next = i
	}
	l.tail = i
	l.len++
}

func (l *list) remove(i int32) {
	at := l.links[i]
	if at.prev == none {
		l.head = at.next
	} else {
		l.links[at.prev].next = at.next
	}
	if at.next == none {
		l.tail = at.prev
	} else {
		l.links[at.next].prev = at.prev
	}
	l.len--
}
