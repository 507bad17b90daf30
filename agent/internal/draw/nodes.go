package draw

import (
	"math"

	"greenpack/agent/internal/rack"
)

// This file has the jobs with Nodes. Another scheduler chooses their servers, so limits count the hungriest that suit them.

func only(feed int) func(int) bool { return func(other int) bool { return other == feed } }

func mostCurve(g *group) *Curve       { return &g.most }
func configuredCurve(g *group) *Curve { return &g.configured }

// A counter counts some servers of a group. It takes a copy of the job, which would otherwise escape to the heap.
type counter func(*group, rack.Need) int

func (m *Model) eligible(g *group, n rack.Need) int { return m.rack.Eligible(g.Group, &n) }

// eligibleOff counts those of the eligible bins whose servers the job would have to switch on.
func (m *Model) eligibleOff(g *group, n rack.Need) (off int) {
	for _, bin := range g.Bins {
		if !m.power.Server(bin).On() && m.rack.Suits(bin, &n, rack.Amount{}) {
			off++
		}
	}
	return off
}

// spread returns the most that a job draws on some feeds by a curve, with the idle watts of the servers that it wakes.
func (m *Model) spread(n *rack.Need, on func(feed int) bool, curve func(*group) *Curve, wakes counter) float64 {
	work := m.hungriest(n, on, m.eligible, func(g *group) float64 {
		return max(curve(g).watts(loadOf(g.Watts(n)), true)-curve(g)[0], g.configured.watts(loadOf(g.Watts(n)), true)-g.configured[0])
	})
	return work + m.hungriest(n, on, wakes, func(g *group) float64 { return curve(g)[0] * oneIf(!g.Kind.AlwaysOn) })
}

// hungriest adds up the watts of as many servers as a job has nodes, those with most watts first.
func (m *Model) hungriest(n *rack.Need, on func(feed int) bool, count counter, wattsOf func(*group) float64) (sum float64) {
	for left, below := int(n.Nodes), math.Inf(1); left > 0; {
		most, servers := 0.0, 0
		for i := range m.groups {
			g := &m.groups[i]
			switch watts := wattsOf(g); {
			case !on(g.Feed) || watts >= below || watts < most:
			case watts > most:
				most, servers = watts, count(g, *n)
			default:
				servers += count(g, *n)
			}
		}
		if most == 0 {
			break
		}
		sum += float64(min(left, servers)) * most
		left, below = left-servers, most
	}
	return sum
}

// NodesWatts returns the most that a job with Nodes draws on a feed, with its servers' idle watts.
func (m *Model) NodesWatts(n *rack.Need, feed int) float64 {
	return m.spread(n, only(feed), mostCurve, m.eligible)
}

// NodesAdded returns the most that such a job would add now to the draw of some feeds, beside the dispatched jobs.
func (m *Model) NodesAdded(n *rack.Need, on func(feed int) bool) float64 {
	var unused float64
	for feed := range m.feeds {
		if on(feed) {
			unused += m.unusedWatts(feed) - m.DispatchedWatts(feed)
		}
	}
	return min(unused, m.spread(n, on, mostCurve, m.eligibleOff))
}

// CountDispatched follows a job that has been placed without a bin, or with −1 its end.
func (m *Model) CountDispatched(n *rack.Need, sign int64) {
	for feed := range m.feeds {
		m.feeds[feed].dispatchedMilliWatts += sign * int64(math.Round(1000*min(1e9, m.NodesWatts(n, feed))))
	}
}

// ForgetDispatched follows Learn, after which those jobs have to be counted anew.
func (m *Model) ForgetDispatched() {
	for feed := range m.feeds {
		m.feeds[feed].dispatchedMilliWatts = 0
	}
}

// DispatchedWatts returns the most that those jobs can add to a feed's draw. Jobs that find no room add nothing.
func (m *Model) DispatchedWatts(feed int) float64 {
	if milliWatts := m.feeds[feed].dispatchedMilliWatts; milliWatts > 0 {
		return min(float64(milliWatts)/1000, m.unusedWatts(feed))
	}
	return 0
}

// unusedWatts returns how much more a feed's servers would draw if they were full.
func (m *Model) unusedWatts(feed int) (watts float64) {
	for _, g := range m.feeds[feed].groups {
		full := g.most[len(g.most)-1] + float64(g.Kind.GPUs)*g.Kind.GPUWatts
		watts += float64(len(g.Bins)) * full
	}
	return max(0, watts-m.feeds[feed].estimate().configured)
}
