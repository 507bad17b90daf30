package draw

import "greenpack/policy/energy"

// Knots are the shares of its CPUs at which a server's Curve is given. Most of a real one's bend lies at small loads.
var Knots = [...]float64{0, 0.02, 0.1, 0.25, 0.5, 0.75, 1}

// Curve is what a server draws at each of the Knots, without its GPUs and the jobs that give their own watts.
type Curve [len(Knots)]float64

// Margin is the share by which a learned curve may be out.
const Margin = 0.03

// Between returns the knot below a share, and how far the share is towards the next.
func Between(share float64) (knot int, part float64) {
	for knot < len(Knots)-2 && share > Knots[knot+1] {
		knot++
	}
	return knot, (share - Knots[knot]) / (Knots[knot+1] - Knots[knot])
}

func lineOf(s energy.Server) (c Curve) {
	for i, share := range Knots {
		c[i] = s.Draw(1, share)
	}
	return c
}

// At returns the watts at a share.
func (c *Curve) At(share float64) float64 {
	knot, part := Between(share)
	return c[knot] + float64(part*(c[knot+1]-c[knot]))
}

// watts returns what a server draws under a load, with its idle watts if it is on.
func (c *Curve) watts(l load, on bool) float64 {
	watts := c.At(l.share()) + l.otherWatts()
	if !on {
		watts -= c[0]
	}
	return watts
}

// raisedTo returns the configured curve for limits, given a learned one. Learning only ever raises it: no reading can
// show that the next job will be as light as the last, or that the meter is true. Within the Margin it changes nothing.
func (c *Curve) raisedTo(learned *Curve) (raised Curve) {
	least := 0.0
	for i, watts := range c {
		if learned[i] > watts*(1+Margin) {
			watts = learned[i] * (1 + Margin)
		}
		least = max(least, watts)
		raised[i] = least
	}
	return raised
}
