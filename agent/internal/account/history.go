package account

import (
	"math"
	"time"
)

// The history is a ring of equal slots. They begin short, so that a young agent has a curve and a saving within
// seconds, and are joined in pairs whenever the ring is full, until they are quarter hours.
const (
	slots     = 768
	doublings = 11
	longest   = 15 * time.Minute
	reach     = slots * longest // more than any wait
)

// Work is the watts of a job: on its server, and as it would have drawn them on the most efficient kind that suits it. Waiting
// gathers jobs, and so spreads them to servers that they would not have needed.
type Work struct{ Watts, Thrifty float64 }

func (w *Work) add(more Work, times float64) {
	w.Watts += more.Watts * times
	w.Thrifty += more.Thrifty * times
}

// slot holds mean watts. atOnce is draw, plus the work that waited to run later, less the work that had waited to run now.
// fixed and room are as in a Power. Green-only work is no part of draw or atOnce, since it would have given way.
//
// Those count only time with a known output. shownDraw and shownGrid are for the chart, and count all the time in which the
// agent ran. They and output are below 0 where they are not known.
type slot struct{ output, draw, atOnce, price, fixed, room, greenOnly, carbon, shownDraw, shownGrid float32 }

var unknownSlot = slot{output: -1, shownDraw: -1, shownGrid: -1}

func (s *slot) known() bool { return s.output >= 0 }

type history struct {
	ring    [slots]slot
	closed  int64 // the slots of the present length so far
	doubled uint8
	unsaved int64 // the first slot that has changed since it was stored
	changed bool  // since the saving was credited
	charged bool  // this run has given it a battery's charge

	// The open slot: how much of it has passed, the seconds of that with a known output, and sums over those.
	into                                                            time.Duration
	seen, output, draw, load, price, carbon, fixed, room, greenOnly float64
	ran, shownDraw, shownGrid                                       float64 // likewise, over the seconds with a known draw
	// By the slots that they waited: the running jobs' watts, and what their work in the open slot differs from load × seen.
	waitedLoad, waitedWork [slots]Work
	mostWaited             int
	recount                func()

	feed     Feed
	oldest   [2]meter // as the ring's first slot finds them: for the rack as it ran, and at once
	credited saving   // of the slots in the ring
}

func (h *history) length() time.Duration { return longest >> (doublings - h.doubled) }

func (h *history) first() int64 { return max(0, h.closed-slots) }

func (h *history) count(w Work, waited time.Duration) {
	if back := (waited + h.length()/2) / h.length(); back > 0 && back < slots {
		h.waitedLoad[back].add(w, 1)
		h.waitedWork[back].add(w, -h.seen)
		h.mostWaited = max(h.mostWaited, int(back))
	}
}

func (h *history) pass(d time.Duration, p *Power) {
	var greenOnly float64 // with its share of the idle watts
	if p.GreenOnlyWork > 0 {
		greenOnly = max(0, p.Draw-p.Fixed) * min(1, p.GreenOnlyWork/p.Work)
	}
	for d > 0 {
		part := min(d, h.length()-h.into)
		seconds := float64(part) * 1e-9
		if !math.IsNaN(p.Draw) {
			h.ran += seconds
			h.shownDraw += p.Draw * seconds
			h.shownGrid += p.Grid * seconds
		}
		if !math.IsNaN(p.Output) {
			h.seen, h.load = h.seen+seconds, h.load+(p.Work-p.GreenOnlyWork)*seconds
			h.fixed += p.Fixed * seconds
			h.room += p.Room * seconds
			h.output += p.Output * seconds
			h.draw += (p.Draw - greenOnly) * seconds
			h.greenOnly += greenOnly * seconds
			h.price += p.Price * seconds
			h.carbon += p.Carbon * seconds
		}
		d, h.into = d-part, h.into+part
		if h.into == h.length() {
			h.close()
		}
	}
}

func (h *history) close() {
	s := &h.ring[h.closed%slots]
	if h.closed >= slots {
		left := h.follow(&h.oldest, s)
		h.credited = h.credited.minus(left)
	}
	*s = unknownSlot
	if h.seen > 0 {
		draw := float32(h.draw / h.length().Seconds())
		*s = slot{output: float32(h.output / h.seen), draw: draw, atOnce: draw, price: float32(h.price / h.seen), carbon: float32(h.carbon / h.seen)}
		s.fixed, s.room = float32(h.fixed/h.length().Seconds()), float32(h.room/h.length().Seconds())
		s.greenOnly = float32(h.greenOnly / h.length().Seconds())
		h.moveBack(s)
	}
	if h.ran > 0 {
		s.shownDraw, s.shownGrid = float32(h.shownDraw/h.ran), float32(h.shownGrid/h.ran)
	}
	h.ran, h.shownDraw, h.shownGrid = 0, 0, 0
	h.into, h.seen, h.output, h.draw, h.load, h.price, h.carbon, h.fixed, h.room, h.greenOnly = 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
	h.closed, h.changed = h.closed+1, true
	if h.closed == slots && h.doubled < doublings {
		h.double()
	}
}

// moveBack takes the closing slot's work to where it would have been without its wait, with its share of the idle
// watts. Where the output of that time is not known, the work stays, and so saves nothing.
func (h *history) moveBack(s *slot) {
	most := 0
	for back := 1; back <= h.mostWaited; back++ {
		const noise = 1e-7 // that sums of watts leave
		work := h.waitedWork[back]
		work.add(h.waitedLoad[back], h.seen)
		h.waitedWork[back] = Work{}
		if h.waitedLoad[back].Watts > noise {
			most = back
		}
		if at := h.closed - int64(back); work.Watts > noise*h.seen && at >= 0 && h.ring[at%slots].known() {
			watts := float32(h.feed.movable(float64(s.draw-s.fixed)) * min(1, work.Watts/h.load))
			then := &h.ring[at%slots]
			then.atOnce += watts * float32(min(1, work.Thrifty/work.Watts))
			then.room = min(then.room, s.room) // work that fills the rack now would have filled it then
			s.atOnce, h.unsaved = max(0, s.atOnce-watts), min(h.unsaved, at)
		}
	}
	h.mostWaited = most
}

func (h *history) double() {
	before := h.saving()
	for i := range slots / 2 {
		a, b := h.ring[2*i], h.ring[2*i+1]
		if !a.known() {
			a.output, a.price, a.carbon = b.output, b.price, b.carbon
		} else if !b.known() {
			b.output, b.price, b.carbon = a.output, a.price, a.carbon
		}
		if a.shownGrid < 0 {
			a.shownDraw, a.shownGrid = max(a.shownDraw, b.shownDraw), b.shownGrid
		}
		if b.shownGrid < 0 {
			b.shownDraw, b.shownGrid = a.shownDraw, a.shownGrid
		}
		for k, x := range a.fields() {
			*x = (*x + *b.fields()[k]) / 2
		}
		h.ring[i] = a
	}
	h.closed = slots / 2
	h.doubled++
	h.unsaved = 0
	after := h.saving() // coarser slots are no reason to change what has been counted
	h.credited = h.credited.plus(after).minus(before)
	h.waitedLoad = [slots]Work{}
	h.waitedWork = [slots]Work{}
	h.mostWaited = 0
	h.recount()
}

// Point is the mean watts of a time that is past. Each is NaN where it is not known.
type Point struct {
	Ago                time.Duration // its middle
	Output, Draw, Grid float64       // Grid is a part of Draw
}

// Past returns the history of up to a time ago, oldest first, summed over the feeds that know theirs. It allocates.
func (a *Account) Past(span time.Duration) (points []Point) {
	add := func(sum *float64, watts float32) {
		if watts >= 0 && math.IsNaN(*sum) {
			*sum = 0
		}
		*sum += max(0, float64(watts))
	}
	h := a.feeds[0]
	for at := max(h.first(), h.closed-int64(span/h.length())); at < h.closed; at++ {
		p := Point{h.into + time.Duration(h.closed-at)*h.length() - h.length()/2, math.NaN(), math.NaN(), math.NaN()}
		for _, each := range a.feeds {
			s := &each.ring[at%slots]
			add(&p.Output, s.output)
			add(&p.Draw, s.shownDraw)
			add(&p.Grid, s.shownGrid)
		}
		points = append(points, p)
	}
	return points
}
