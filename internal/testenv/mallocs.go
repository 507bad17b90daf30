package testenv

import (
	"runtime"
	"strings"
)

// Mallocs counts the allocations of one long run; an average would round 999 in 1,000 down to 0.
// run is called twice, and the first call is not counted. It goes by the heap profile and not by
// the runtime's total, to which the runtime's own goroutines add one now and then.
func Mallocs(run func()) int64 {
	run()
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 1
	before := countedSoFar()
	counted(run)
	return countedSoFar() - before
}

//go:noinline
func counted(run func()) { run() }

func countedSoFar() (n int64) {
	runtime.GC() // which publishes the profile
	size, _ := runtime.MemProfile(nil, true)
	records := make([]runtime.MemProfileRecord, 2*size+100)
	size, _ = runtime.MemProfile(records, true)
	for _, r := range records[:size] {
		for frames, more := runtime.CallersFrames(r.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			if strings.HasSuffix(frame.Function, "testenv.counted") {
				n += r.AllocObjects
			}
		}
	}
	return n
}
