package demo

import (
	"math"
	"sync"
	"time"
)

const day = 24 * time.Hour

// sky is the simulated time, and its weather.
type sky struct {
	start time.Time
	speed float64 // against life
	// startedAt is when start was in real time. The clock stands until it is first asked, so a slow start loses no hours.
	startedAt func() time.Time
}

// newSky starts at an hour of today, and goes through a day in dayLength.
func newSky(hour int, dayLength time.Duration) *sky {
	year, month, date := time.Now().Date()
	return &sky{start: time.Date(year, month, date, hour, 0, 0, 0, time.Local), speed: float64(day) / float64(dayLength), startedAt: sync.OnceValue(time.Now)}
}

func (s *sky) now() time.Time {
	return s.start.Add(time.Duration(float64(time.Since(s.startedAt())) * s.speed))
}

// sunshine is a share of a clear noon's, in a summer with days from 5:00 to 21:00. Clouds come at no fixed hour.
func (s *sky) sunshine(at time.Time) float64 {
	hours := at.Sub(s.start).Hours()
	cloud := max(0, math.Sin(hours/1.3)*math.Sin(hours/7.1))
	return max(0, math.Sin(math.Pi*(hourOf(at)-5)/16)) * (1 - 0.45*cloud)
}

func hourOf(at time.Time) float64 {
	hour, minute, second := at.Clock()
	return float64(hour) + float64(minute)/60 + float64(second)/3600
}
