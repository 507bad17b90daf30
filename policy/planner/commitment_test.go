package planner

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// A commitment that has followed starts and ends may keep a server on for too long, but it never promises less than one made anew.
func TestACommitmentFollowsStartsAndEnds(t *testing.T) {
	const jobs, bins = 4 * commitmentJobs, 200
	for _, idleWatts := range []float64{0, 40} {
		random := rand.New(rand.NewPCG(1, 2))
		p := New(Config{Jobs: jobs, Bins: bins, BinWatts: 250, IdleWatts: idleWatts, OffDelay: time.Minute})
		p.SetSite(Site{Bins: bins})
		f := &p.feeds[0]
		start := func(id int32) {
			p.Started(id, Job{Size: 0.01 + random.Float64()/10, Duration: time.Duration(1+random.IntN(600)) * time.Minute}, random.Int32N(bins), 0)
		}
		for id := range int32(jobs) {
			start(id)
		}
		for range 50 {
			p.Pass(time.Second)
			p.deficitWh(f)
			for range commitmentChanges {
				id := random.Int32N(jobs)
				p.Ended(id, false)
				start(id)
			}
			p.TakeWork()
			followed := p.deficitWh(f)
			if work := p.TakeWork(); work >= jobs {
				t.Fatalf("the commitment was made anew, with %d of work", work)
			}
			f.commitment.forget()
			fresh := p.deficitWh(f)
			if followed < fresh-1e-6 || followed > 1.05*fresh || idleWatts == 0 && math.Abs(followed-fresh) > 1e-6 {
				t.Fatalf("with %v idle watts it has %v Wh, and made anew %v", idleWatts, followed, fresh)
			}
		}
	}
}

func TestAFewJobsAreJudgedByTheVeryPresent(t *testing.T) {
	p := New(Config{Jobs: 1, Bins: 1, BinWatts: 250})
	p.SetSite(Site{Bins: 1})
	p.Started(0, Job{Size: 1, Duration: time.Hour}, 0, 0)
	before := p.deficitWh(&p.feeds[0])
	p.Pass(time.Millisecond)
	if after := p.deficitWh(&p.feeds[0]); after >= before {
		t.Errorf("%v Wh are left of %v", after, before)
	}
}

func TestAJobThatHasEndedKeepsNoOtherOut(t *testing.T) {
	const long = 2 * commitmentJobs
	p := NewForFeeds(Config{Jobs: long + 1, Bins: 1, BinWatts: 250, IdleWatts: 20}, []Feed{{Bins: 1, Floored: true}})
	p.SetSite(Site{Bins: 1, AboveFloorWh: 900, MostAboveFloorWh: 3000})
	for id := range int32(long) {
		p.Started(id, Job{Size: 0.001, Duration: 10 * time.Minute}, 0, 0)
	}
	next := Job{Size: 0.3, Duration: 4 * time.Hour}
	if !p.Carries(next, 0) {
		t.Fatal("the battery does not carry the job at first")
	}
	p.Started(long, Job{Size: 0.01, Duration: 39 * time.Hour}, 0, 0)
	if p.Carries(next, 0) {
		t.Fatal("the battery carries the job beside the long one")
	}
	p.Ended(long, false)
	if !p.Carries(next, 0) {
		t.Error("the long job has ended, and still keeps the job out")
	}
}
