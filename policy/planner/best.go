package planner

// A choice is the question of when one job should start.
type choice struct {
	lives       lives
	size        float64
	first, last float64 // the starts that it may have, in the ledger's seconds
	delay       float64 // what each second of waiting counts for
	discount    float64 // the share of its cost that it saves by starting first

	pool      *pool // or nil
	poolShare float64

	cost float64 // of the best start, once that has been found
}

// best returns the start at which a job is expected to cost least: the first, the last, or the beginning of a slot
// between. It sums the job's cost over the slots once, so that each start takes one subtraction for each possible life.
func (l *ledger) best(c *choice) float64 {
	from, to := l.find(c.first), l.find(c.last+c.lives.longest())
	l.sumCosts(from, to, c.size, c.pool, c.poolShare)
	costs := l.costs[:to+2]

	costAt := func(t, before float64) float64 {
		cost := -before
		for _, life := range c.lives.all() {
			cost += float64(life.weight * l.costUpTo(t+life.seconds))
		}
		return cost
	}
	best, least := c.first, costAt(c.first, l.costUpTo(c.first))
	least -= float64(max(0, least) * c.discount)
	consider := func(t, cost float64) {
		cost += float64(c.delay * (t - c.first))
		if cost < least {
			best, least = t, cost
		}
	}
	// From one whole slot to the next, each life ends equally far into its slot, which saves finding that.
	i := from + 1
	for ; i < l.short && l.slots[i].from < c.last; i++ {
		consider(l.slots[i].from, costAt(l.slots[i].from, costs[i]))
	}
	var ends [len(bands)]struct {
		slots         int
		before, after float64
	}
	for k, life := range c.lives.all() {
		slots := life.seconds / slotSeconds
		e := &ends[k]
		e.slots = int(slots)
		e.after = float64(life.weight * (slots - float64(e.slots)))
		e.before = life.weight - e.after
	}
	for ; i <= to && l.slots[i].from < c.last; i++ {
		cost := -costs[i]
		for _, e := range ends[:c.lives.n] {
			cost += float64(e.before*costs[i+e.slots]) + float64(e.after*costs[i+e.slots+1])
		}
		consider(l.slots[i].from, cost)
	}
	consider(c.last, costAt(c.last, l.costUpTo(c.last)))
	c.cost = least
	return best
}

// sumCosts fills the ledger's costs with what a load adds from one slot up to each of those that follow it.
func (l *ledger) sumCosts(from, to int, size float64, pool *pool, poolShare float64) {
	costs := l.costs[:to+2]
	costs[from] = 0
	for i := from; i <= to; i++ {
		cost := l.slots[i].cost(size)
		if pool != nil {
			cost += float64(size * pool.price(i, poolShare))
		}
		costs[i+1] = costs[i] + float64(cost*l.slots[i].length)
	}
	l.work += to - from
}

// costUpTo reads those sums at a time.
func (l *ledger) costUpTo(t float64) float64 {
	i := l.find(t)
	return l.costs[i] + float64((l.costs[i+1]-l.costs[i])*(t-l.slots[i].from))/l.slots[i].length
}
