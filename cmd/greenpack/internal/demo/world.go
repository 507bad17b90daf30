package demo

import (
	"math"
	"strconv"
	"time"

	"greenpack/configs"
	"greenpack/transport"
	"greenpack/transport/wire"
)

const (
	gib = 1 << 30
	// These are for each server, so that a rack of any size has a site to match.
	noonWatts, buildingWatts = 300, 30
	pricePerKWh              = 0.30
)

// servers returns so many, of three kinds, and their names in order.
func servers(n int) (used []configs.Server, names []string) {
	kinds := []configs.Server{
		{Labels: []string{"gpu"}, CPUs: 16, Memory: 64 * gib, GPUs: 1, IdleWatts: 60, Watts: 150, GPUWatts: 250},
		{Labels: []string{"mini"}, CPUs: 4, Memory: 16 * gib, IdleWatts: 8, Watts: 30, AlwaysOn: true},
		{Labels: []string{"xeon"}, CPUs: 24, Memory: 128 * gib, IdleWatts: 80, Watts: 260},
	}
	for i := range n {
		kind := &kinds[min(i%4, 2)]
		kind.Bins = append(kind.Bins, kind.Labels[0]+"-"+strconv.Itoa(len(kind.Bins)+1))
	}
	used = kinds[:min(n, len(kinds))]
	for _, kind := range used {
		names = append(names, kind.Bins...)
	}
	return used, names
}

func hourOf(at time.Time) float64 {
	hour, minute, second := at.Clock()
	return float64(hour) + float64(minute)/60 + float64(second)/3600
}

// sense is the panels' sensor and the grid meter.
func (s *Site) sense(at time.Time, _ int, input transport.Input, drawWatts float64) float64 {
	size := float64(s.opts.Bins)
	sun := size * noonWatts * sunshine(hourOf(at), at.Sub(s.start).Hours())
	if input == wire.Output {
		return sun
	}
	return size*buildingWatts*bustle(hourOf(at)) + drawWatts - sun
}

// sunshine is a share of a clear noon's, in a summer with days from 5:00 to 21:00. Clouds come at no fixed hour.
func sunshine(hour, sinceStart float64) float64 {
	cloud := max(0, math.Sin(sinceStart/1.3)*math.Sin(sinceStart/7.1))
	return max(0, math.Sin(math.Pi*(hour-5)/16)) * (1 - 0.45*cloud)
}

// bustle is the building's load as a multiple of that at night. It is highest at breakfast and in the evening.
func bustle(hour float64) float64 {
	around := func(peak float64) float64 { return math.Exp(-(hour - peak) * (hour - peak) / 2) }
	return 1 + around(7.5) + 1.5*around(19)
}
