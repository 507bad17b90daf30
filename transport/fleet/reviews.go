package fleet

import (
	"math"
	"slices"
	"time"

	"greenpack/transport/wire"
)

const (
	// A job is reviewed after an eighth of its wait, and no more often than this unless its latest start is near.
	reviewEvery = 15 * time.Minute
	// soonestReview is how soon news of the fleet first brings a review on. That time doubles with each such review.
	soonestReview = 5 * time.Second
	// clearGain is the share of a job that has to leave the grid for its first move. It doubles with each move, so a job
	// moves at most four times for gain.
	clearGain = 0.1
	// stuck is the start_in of a job that is to start, and cannot.
	stuck = 0.01
)

// Reviews follows one waiting job, whose zero Reviews begins with Start.
type Reviews struct {
	at            time.Time // of the last, or of the job's arrival
	news          int       // the view's, then
	rounds, early int
	moves         int
}

// Start says that the job has begun to wait.
func (r *Reviews) Start(now time.Time, v *View) { r.at, r.news = now, v.news }

// Due returns when the job is next to be reviewed. A green-only job has the zero time for its latest start.
func (r *Reviews) Due(latest time.Time, v *View) time.Time {
	gap := reviewEvery
	if left := latest.Sub(r.at); left > 0 {
		gap = max(time.Second, min(left/2, max(reviewEvery, left/8)))
	} else if !latest.IsZero() {
		gap = min(reviewEvery, max(time.Second, -left/4))
	}
	if v.news != r.news {
		gap = min(gap, soonestReview<<r.early, reviewEvery)
	}
	return r.at.Add(gap)
}

// Search begins a review of a job, as it would be asked for now.
func (r *Reviews) Search(now time.Time, v *View, request wire.Request, own string, barred func(agent string) bool) *Search {
	if v.news != r.news && soonestReview<<r.early < reviewEvery {
		r.early++
	}
	r.rounds++
	r.Start(now, v)
	return v.searchAgain(request, own, r.rounds, barred)
}

// Move returns the offers for which the job should leave its agent, the best first, once a review is over. Those are
// clearly better than its own, or start at once what its own agent cannot start in time.
func (r *Reviews) Move(s *Search) []Offer {
	at := slices.IndexFunc(s.offers, func(o Offer) bool { return o.agent == s.own })
	if at < 0 || s.offers[at].Quote.StartIn == 0 {
		return nil
	}
	own, others := &s.offers[at], s.Ranked()
	if s.Request.GreenOnly || s.Request.Wait == 0 && own.Quote.StartIn <= stuck {
		return slices.DeleteFunc(others, func(o Offer) bool { return !o.quoted() || o.Quote.StartIn > 0 })
	}
	of := s.measures()[0]
	gridShare := valueOf(own.Quote.GridWh) / own.Quote.Usage().Wh()
	others = slices.DeleteFunc(others, func(o Offer) bool {
		gain := (of(own) - of(&o)) / math.Abs(of(own)) * gridShare
		return !(gain > math.Ldexp(clearGain, r.moves)) // which also holds where it is NaN
	})
	if len(others) > 0 {
		r.moves++
	}
	return others
}
