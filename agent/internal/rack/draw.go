package rack

// DrawWatts returns what a feed's bins draw: as measured where they are, and otherwise estimated.
func (r *Rack) DrawWatts(feed int) float64 {
	f := &r.feeds[feed]
	watts := f.residual
	for _, g := range f.groups {
		watts += g.drawWatts(g.powered+g.stayingOff) + g.bendWatts + g.residual
	}
	return max(0, watts)
}

// MostDrawWatts is DrawWatts for a limit. It has the idle watts of the lingering bins, and no reading lowers it, since a
// job may be about to get busy.
func (r *Rack) MostDrawWatts(feed int) (watts float64) {
	f := &r.feeds[feed]
	for _, g := range f.groups {
		estimate := g.drawWatts(g.powered+g.lingering) + g.bendWatts
		if g.learned {
			estimate *= 1 + learnedMargin
		}
		watts += estimate + g.excess + g.doubted
	}
	return watts + max(0, f.excess())
}

// excess returns what a feed's own meter adds for a limit, beyond the estimate and the excess of its bins.
func (f *Feed) excess() float64 {
	watts := f.residual + f.doubted
	for _, g := range f.groups {
		watts += g.residual - g.excess
	}
	return watts
}

// ExcessWatts returns by how much meters show a feed's bins to draw more than their jobs explain.
func (f *Feed) ExcessWatts() float64 {
	watts := max(0, f.residual)
	for _, g := range f.groups {
		watts += g.excess
	}
	return watts
}

// FixedWatts returns the part of a feed's DrawWatts that would be there without any job. Whatever a meter shows above
// the estimate may be other work.
func (r *Rack) FixedWatts(feed int) float64 {
	f := &r.feeds[feed]
	watts := max(0, f.residual)
	for _, g := range f.groups {
		watts += float64(g.fixedBins())*g.kind.IdleWatts + g.jobless + g.besideJobs
		if !g.kind.AlwaysOn {
			watts += f.unsaved * float64(g.powered-g.staying+g.stayingOff) * g.kind.IdleWatts
		}
	}
	return max(0, watts)
}

// fixedBins returns how many bins are on whatever their jobs do.
func (g *group) fixedBins() int {
	if g.kind.AlwaysOn {
		return len(g.bins)
	}
	return g.staying
}

// Unit returns the watts and the idle watts of a feed's thriftiest kind. The idle watts are 0 where its servers stay on anyway.
func (f *Feed) Unit() (watts, idleWatts float64) {
	g := f.groups[0]
	for _, other := range f.groups[1:] {
		if other.kind.Draw(1, 1)/other.capacity.CPUs() < g.kind.Draw(1, 1)/g.capacity.CPUs() {
			g = other
		}
	}
	return g.kind.Watts, g.kind.IdleWatts * (1 - f.unsaved) * (1 - float64(g.fixedBins())/float64(len(g.bins)))
}

// BinWatts returns what a metered bin draws.
func (r *Rack) BinWatts(bin int32) float64 {
	b := &r.bins[bin]
	if b.Use.measured {
		return max(0, r.estimate(r.groupOf(bin), b)+b.Use.residual)
	}
	return r.estimate(r.groupOf(bin), b)
}

// Thrift returns the share of what a job draws in a bin, with its part of the idle watts, that it would draw on the
// feed's thriftiest kind that suits it.
func (r *Rack) Thrift(bin int32, n *Need) float64 {
	watts := func(g *group) float64 { return g.jobWatts(n) + inBins(g.share(n))*g.kind.SwitchedIdleWatts() }
	here := watts(r.groupOf(bin))
	least := here
	for _, g := range r.FeedOf(bin).groups {
		if r.eligible(g, n) > 0 {
			least = min(least, watts(g))
		}
	}
	return least / here
}
