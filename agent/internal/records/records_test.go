package records

import (
	"errors"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/slots"
	"greenpack/internal/testenv"
	"greenpack/policy"
)

var (
	waitingJob = jobs.Job{Phase: jobs.Waiting, Bin: slots.None, Size: 5, MayWait: 9000, Duration: time.Hour, ArrivedAt: time.Second, DueAt: 8 * time.Second}
	runningJob = jobs.Job{
		Outcome: policy.Spill, Flags: jobs.Late, Size: 5, TTL: time.Minute, Green: 7, Waited: 20, PlacedAt: 3 * time.Second, LeaseEnd: 4 * time.Second,
	}
	endedJob = jobs.Job{Phase: jobs.Expired, Size: 5, EndedAt: 6 * time.Second}
)

func TestTheLastRecordCountsAndARenewalKeepsItsPlace(t *testing.T) {
	identity := Identity{Journal: "ours", Boot: "boot", Rival: "theirs", TookOver: true}
	bin := Bin{Name: "a", Owner: "me", Stored: power.Stored{State: power.KeptOn, Reason: power.OffFailed, HandedOver: true, EmptiedAt: time.Second, WantedUntil: time.Hour}}
	clocks := Clocks{Seq: 1, Running: 2 * time.Second, Leases: 3 * time.Second, Planner: 4 * time.Second, UnixMilli: 5}
	renewed := runningJob
	renewed.LeaseEnd += time.Minute

	var snapshot, frame Writer
	snapshot.Identity(&identity)
	snapshot.Name(bin.Name)
	snapshot.Bin(0, &Bin{Drained: true})
	snapshot.Job(&waitingJob, "started")
	snapshot.Job(&runningJob, "renewed")
	snapshot.Job(&runningJob, "ended")
	snapshot.Job(&waitingJob, "waiting")
	frame.Job(&runningJob, "started")
	frame.Job(&renewed, "renewed")
	frame.Job(&endedJob, "ended")
	frame.Bin(0, &bin)
	frame.Clocks(clocks)

	s, err := Read([][]byte{snapshot, frame})
	testenv.Must(t, err)
	if s.Identity != identity || s.Clocks != clocks || !slices.Equal(s.Bins, []Bin{bin}) {
		t.Errorf("%+v, %+v, %+v", s.Identity, s.Clocks, s.Bins)
	}
	var ids []string
	var all []jobs.Job
	for j := range s.Jobs {
		ids = append(ids, j.ID)
		all = append(all, j.Job)
	}
	if !slices.Equal(ids, []string{"renewed", "waiting", "started", "ended"}) || !slices.Equal(all, []jobs.Job{renewed, waitingJob, runningJob, endedJob}) {
		t.Errorf("%q: %+v", ids, all)
	}
}

func TestARecordThatIsCutShortOrNamesNoBinIsRefused(t *testing.T) {
	var names, job Writer
	names.Name("a")
	job.Job(&runningJob, "id")
	for n := 1; n < len(job); n++ {
		if _, err := Read([][]byte{names, job[:n]}); !errors.Is(err, ErrRecord) {
			t.Errorf("%d of %d bytes: %v", n, len(job), err)
		}
	}
	if _, err := Read([][]byte{job}); !errors.Is(err, ErrRecord) {
		t.Errorf("without its bin: %v", err)
	}
}

// The bytes are as version 3 writes them.
func TestAGraceHoldsUntilTheNextClock(t *testing.T) {
	withGrace, without := []byte{10, 1, 2, 3, 4, 5, 23, 6}, []byte{10, 1, 2, 3, 4, 5}
	for want, frames := range map[time.Duration][][]byte{6 * time.Millisecond: {without, withGrace}, 0: {withGrace, without}} {
		if s, err := Read(frames); err != nil || s.Clocks.Grace != want {
			t.Errorf("%v: %+v, %v", frames, s, err)
		}
	}
}
