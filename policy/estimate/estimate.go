// Package estimate has every assumption on how long a job will run. The Expected ones are means, for plans. The AtMost
// ones err on the long side, for a battery's floor. The planner corrects both by what it learns of a site's jobs.
package estimate

import "time"

// What stands in for the duration of a job that gives none.
const (
	// ExpectedLife is for plans, and for the choice of a server.
	ExpectedLife = time.Hour
	// expectedWork is for a job that can pause: more than fits before most dusks.
	expectedWork = 4 * time.Hour
	// LifeAtMost is a night.
	LifeAtMost = 12 * time.Hour
	// BackfillLife is for a job that would use what is reserved for another.
	BackfillLife = 24 * time.Hour
)

const (
	// Patience is how long a reservation waits for a job that should have ended, or that gives no duration and was there first.
	Patience = time.Hour
	// FrozenAtMost is how long a frozen job may keep its server on.
	FrozenAtMost = 24 * time.Hour
)

// Expected returns how long a job of some age should still run, where left is its life less that age. A job that has
// overrun should do so as much again, and by a quarter of its age at least.
func Expected(left, age time.Duration) time.Duration {
	if left > 0 {
		return left
	}
	return max(time.Minute, -left, age/4)
}

// AtMost returns how long to allow for a job, where left is as for Expected.
func AtMost(left time.Duration) time.Duration {
	if left > 0 {
		return left
	}
	return max(15*time.Minute, -left)
}

// WorkLeft returns the work that a job which can pause should have left, of a duration that may be 0.
func WorkLeft(duration, worked time.Duration) time.Duration {
	if duration == 0 {
		return max(expectedWork, worked)
	}
	return AtMost(duration - worked)
}

// Lasts is for how long a lesson makes a safety decision stricter, once nothing has confirmed it. It covers a weekend.
const Lasts = 72 * time.Hour

// WithOverruns returns the life to allow for a job, where jobs like it have taken as long as learned, and the last of
// them overran so long ago. The allowance is at most four times the life, holds in full for a day, and then fades.
func WithOverruns(life, learned, ago time.Duration) time.Duration {
	weight := min(1, max(0, float64(Lasts-ago)/float64(Lasts-24*time.Hour)))
	return life + time.Duration(weight*float64(min(3*life, max(0, learned-life))))
}
