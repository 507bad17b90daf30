package testenv

import "testing"

// Mallocs counts the allocations of one long run. An average would round 999 in 1,000
// down to 0. run is called twice, and the first call is not counted.
func Mallocs(run func()) int { return int(testing.AllocsPerRun(1, run)) }
