package draw

import "time"

// gettingBusy is how long a server is given to boot, and a job to draw what it will, before its own meter shows it.
const gettingBusy = 5 * time.Minute

// starts is the watts that have begun of late, and that a meter may not show yet. Each counts for a span, and for up
// to a quarter longer.
type starts [5]struct {
	quarter int64 // of a span, in the running time
	watts   float64
}

func quarterOf(at, span time.Duration) int64 { return int64(at / max(1, span/4)) }

// add notes watts that began at a running time, or below 0 takes back some that have ended.
func (s *starts) add(watts float64, at, span time.Duration) {
	quarter := quarterOf(at, span)
	part := &s[quarter%int64(len(s))]
	if part.quarter < quarter {
		part.quarter, part.watts = quarter, 0
	}
	if part.quarter == quarter {
		part.watts = max(0, part.watts+watts)
	}
}

func (s *starts) sum(now, span time.Duration) (watts float64) {
	oldest := quarterOf(now, span) - int64(len(s)-1)
	for _, part := range s {
		if part.quarter >= oldest {
			watts += part.watts
		}
	}
	return watts
}
