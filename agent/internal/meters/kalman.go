package meters

import (
	"math"

	"greenpack/agent/internal/draw"
	"greenpack/policy/energy"
)

const knots = len(draw.Knots)

const (
	// How far the configured watts may be out, as shares: all together, the idle and the busy ones apart, and off the line.
	scaleError, partError, bendError = 0.7, 0.5, 0.3
	// noiseShare of a reading is taken to be chance: the meter's error, and jobs that work their CPUs more or less.
	noiseShare = 0.06
	// A reading counts as at most so many standard deviations out, so that a spell of other work teaches little.
	mostDeviations = 3
	// drift is the share of the prior that comes back with each reading, so that the curves follow a change in some hours.
	drift = 3e-6
)

// kalman is a Kalman filter for the curves of the kinds that one meter sees. A reading is the sum of their watts at
// the knots, each weighted by the servers that are near it.
type kalman struct {
	watts             []float64 // kind by kind
	covariance, prior []float64 // row by row
	weights, gain     []float64 // of the reading that is being made
}

func newKalman(kinds []energy.Server) kalman {
	n := knots * len(kinds)
	f := kalman{
		watts: make([]float64, n), covariance: make([]float64, n*n), prior: make([]float64, n*n),
		weights: make([]float64, n), gain: make([]float64, n),
	}
	square := func(x float64) float64 { return x * x }
	for kind, s := range kinds {
		first := knots * kind
		for i, a := range draw.Knots {
			f.watts[first+i] = s.Draw(1, a)
			for k, b := range draw.Knots {
				bridge := math.Sqrt(min(a, b)) - math.Sqrt(a*b) // 0 at both ends
				f.prior[(first+i)*n+first+k] = float64(square(scaleError)*s.Draw(1, a)*s.Draw(1, b)) +
					square(partError*max(s.IdleWatts, s.Watts/4)) + float64(square(partError*s.Watts)*a*b) + float64(square(bendError*s.Watts)*bridge)
			}
		}
	}
	copy(f.covariance, f.prior)
	return f
}

// count adds a server of a kind to the reading that is being made.
func (f *kalman) count(kind int, share float64) {
	knot, part := draw.Between(min(1, share))
	f.weights[knots*kind+knot] += 1 - part
	f.weights[knots*kind+knot+1] += part
}

// read completes the reading, and reports whether the curves had not expected much more.
func (f *kalman) read(watts float64) (bearsOut bool) {
	n := len(f.watts)
	var expected, variance float64
	for i := range n {
		f.gain[i] = 0
		for k, weight := range f.weights {
			f.gain[i] += float64(f.covariance[i*n+k] * weight)
		}
		expected += float64(f.weights[i] * f.watts[i])
		variance += float64(f.weights[i] * f.gain[i])
	}
	noise := 1 + float64(noiseShare*max(0, expected))
	variance = max(0, variance) + float64(noise*noise)
	most := mostDeviations * math.Sqrt(variance)
	innovation := min(most, max(-most, watts-expected))
	for i := range n {
		f.watts[i] += float64(f.gain[i]*innovation) / variance
		// Only kinds that the reading has seen drift, or the variance of a server that is off would grow without end.
		drifts := drift * min(1, f.servers(i/knots))
		for k := range n {
			f.covariance[i*n+k] += float64(drifts*f.prior[i*n+k]) - float64(f.gain[i]*f.gain[k])/variance
		}
	}
	clear(f.weights)
	return watts >= expected*(1-noiseShare)
}

// servers returns how many of a kind the reading has.
func (f *kalman) servers(kind int) (n float64) {
	for _, weight := range f.weights[knots*kind:][:knots] {
		n += weight
	}
	return n
}

// at returns a kind's watts at a share, as the readings there have it.
func (f *kalman) at(kind int, share float64) float64 {
	return (*draw.Curve)(f.watts[knots*kind:]).At(share)
}

// curve returns a kind's, made to rise.
func (f *kalman) curve(kind int) (c draw.Curve) {
	least := 0.0
	for i := range c {
		c[i] = max(least, f.watts[knots*kind+i])
		least = c[i]
	}
	c[knots-1] = max(c[knots-1], c[0]+1)
	return c
}

// resume gives a kind the curve of an earlier run, and takes most of its variance away.
func (f *kalman) resume(kind int, c *draw.Curve) {
	copy(f.watts[knots*kind:], c[:])
	n := len(f.watts)
	for i := knots * kind * n; i < knots*(kind+1)*n; i++ {
		f.covariance[i] = f.prior[i] / 100
	}
}
