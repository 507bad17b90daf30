package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy"
)

func diskWith(file []byte) *fakeDisk {
	d := newFakeDisk()
	d.names[journal.FileName] = &fakeFile{disk: d, data: slices.Clone(file)}
	return d
}

func (r *rig) file() []byte { return r.disk.names[journal.FileName].data }

// sampleStory leaves a journal with every kind of record, in its snapshot and after it.
func sampleStory(t testing.TB) *rig {
	r := newRig(t, testConfig(3, 1), newFakeDisk())
	r.shine(0, 150)
	r.send(`[{"id":"kept","size":0.4,"duration":3600},{"id":"leased","size":0.3,"ttl":100},{"id":"gone","size":0.25},{"op":"drain","bin":"b-1"}]`)
	r.wait(10 * time.Second)
	r.send(`[{"op":"release","id":"gone"},{"op":"renew","id":"leased"},{"id":"big","size":1},{"id":"né","size":1},{"id":"told","size":0.1,"ttl":1},{"id":"untold","size":0.1,"ttl":5}]`)
	r.wait(2 * time.Second)
	r.deliver = func() bool { return false }
	r.wait(4 * time.Second)
	return r
}

func checkSampleStory(t *testing.T, file []byte) {
	cfg := testConfig(5, 1)
	cfg.Policy.Name, cfg.Policy.Beta = policy.NextFit, 1
	r := newRig(t, cfg, diskWith(file))
	got := r.wait(0)
	if r.want(got, "untold expired a-2 again"); got[0].Seq < 13 || len(r.json) != 1 {
		t.Errorf("%+v, %q", got, r.json)
	}
	r.ask(`[{"id":"kept","size":0.4},{"id":"gone","size":0.25},{"id":"big","size":1},{"id":"né","size":1},{"id":"told","size":0.1},{"op":"drain","bin":"b-1"}]`,
		"kept placed a-1 open again, gone released a-3 again, big placed a-3 open again, né rejected full again, told expired a-1 again, drained b-1 again")
	if s := views.State(r.core); s.Jobs != 3 || !slices.Equal(s.Feeds[0].Levels, []float64{0.4, 0.3, 1, 0, 0}) {
		t.Errorf("%+v", s)
	}
	r.want(r.wait(94*time.Second-1), "")
	r.want(r.wait(2*time.Second), "leased expired a-2")
}

func TestARestartHasEverything(t *testing.T) {
	r := sampleStory(t)
	checkSampleStory(t, r.file())
	r.storage.untilSnapshot = 0
	r.seal(r.open, true)
	testenv.Must(t, r.store(r.open))
	checkSampleStory(t, r.file())
}

// The samples are as version 1 wrote them. They must never be written again.
func TestVersion1StillOpens(t *testing.T) {
	checkSampleStory(t, []byte(testenv.ReadFile(t, "../../testdata/journal-v1")))
}

// waitingStory leaves a journal with what version 2 adds, in its snapshot and after it.
func waitingStory(t testing.TB) *rig {
	cfg := switchedConfig()
	cfg.MaxJobs = 5
	r := newRig(t, cfg, newFakeDisk())
	r.dayOfSun(midnight, 48)
	r.shine(0, 0)
	r.send(`[{"op":"enable","bin":"a-1"},{"id":"held","size":0.5,"duration":3600,"wait":86400,"ttl":50},{"id":"dead","size":1,"bin":"b-1"},{"id":"leased","size":1,"ttl":100}]`)
	r.storage.untilSnapshot = 0
	r.send(`[{"id":"untold","size":0.2,"wait":86400},{"id":"gone","size":0.2,"wait":86400},{"id":"over","size":0.1},{"op":"release","id":"gone"}]`)
	r.wait(30 * time.Second)
	r.deliver = func() bool { return false }
	r.send(`[{"op":"start","id":"untold"},{"op":"evict","id":"e","bin":"b-1"}]`)
	return r
}

// The sample is as version 2 wrote it. It must never be written again.
func TestVersion2StillOpens(t *testing.T) {
	for _, file := range []string{string(waitingStory(t).file()), testenv.ReadFile(t, "../../testdata/journal-v2")} {
		r := newRig(t, switchedConfig(), diskWith([]byte(file)))
		r.SetTime(r.core.Now(), midnight.Add(49*time.Hour))
		r.shine(0, 0)
		r.want(r.commit(), "untold placed a-2 open again, dead expired b-1 evicted again")
		got := r.send(`[{"id":"held","size":0.5},{"id":"untold","size":0.2},{"id":"gone","size":0.2},{"id":"over","size":0.1},{"op":"evict","id":"e","bin":"b-1"}]`)
		r.want(got, "held waiting again, untold placed a-2 open again, gone released again, over rejected too_many_jobs again, e drained b-1 again")
		if s := views.State(r.core); math.Abs(got[0].StartIn-5*3600) > 60 || got[1].Waited != 30 || s.Journal != "ours" || fmt.Sprint(s.NotHandedOver, s.Drained) != "[a-2 a-3] [b-1]" {
			t.Errorf("%+v\n%+v", got, s)
		}
		r.want(r.wait(69*time.Second), "")
		r.want(r.wait(3*time.Second), "leased expired a-1")
	}
}

func TestEveryDamagedByteIsATornTailOrAStop(t *testing.T) {
	r := sampleStory(t)
	tail := len(r.file())
	r.deliver = nil
	r.send(`{"id":"last","size":0.1}`)
	for i := range r.file() {
		flipped := diskWith(r.file())
		flipped.names[journal.FileName].data[i] ^= 0x10
		c, err := recoverCore(r.core.Config, flipped)
		var damage *journal.DamageError
		if i >= tail && (err != nil || c.Jobs.Len() != 3) || i < tail && (!errors.As(err, &damage) || damage.Offset > i) {
			t.Fatalf("byte %d of %d, with the tail at %d: %v", i, len(r.file()), tail, err)
		}
		if i < tail && damage.SoundBefore { // the way on that the message gives
			_, err = recoverCore(r.core.Config, diskWith(r.file()[:damage.Offset]))
			testenv.Must(t, err)
		}
		if i >= tail {
			checkSampleStory(t, r.file()[:i])
		}
	}
	for _, file := range [][]byte{nil, make([]byte, len(r.file())), r.file()[:30]} {
		if _, err := recoverCore(r.core.Config, diskWith(file)); !errors.As(err, new(*journal.DamageError)) {
			t.Errorf("a file of %d bytes: %v", len(file), err)
		}
	}
}

func TestAConfigurationMustHoldTheLiveJobs(t *testing.T) {
	file := sampleStory(t).file()
	for want, change := range map[string]func(*core.Config){
		`lacks bins that still hold jobs: "a-3" (jobs: 1)`: func(c *core.Config) { c.Feeds[0].Bins = []string{"a-2", "a-1"} },
		"3 jobs are running or waiting, and max_jobs is 2": func(c *core.Config) { c.MaxJobs = 2 },
		"<nil>": func(c *core.Config) { c.MaxJobs, c.Feeds = 3, c.Feeds[:1] },
	} {
		cfg := testConfig(3, 1)
		change(&cfg)
		if _, err := recoverCore(cfg, diskWith(file)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNothingIsWrittenWhileIdleOrForRepeats(t *testing.T) {
	r := newRig(t, testConfig(1), newFakeDisk())
	r.send(`{"id":1,"size":1}`)
	r.send("junk")
	before := r.disk.written
	for i := range 500 {
		r.shine(0, float64(i))
		r.wait(time.Second)
		r.send(`[{"id":1,"size":1},{"id":2}]`)
	}
	if r.disk.written != before {
		t.Errorf("%d bytes were written", r.disk.written-before)
	}
	if again := newRig(t, testConfig(1), r.disk); again.core.Seq() < r.core.Seq() {
		t.Errorf("seq went back from %d to %d", r.core.Seq(), again.core.Seq())
	}
}

// finishJobs places and releases n jobs, and returns the journal's largest size.
func finishJobs(r *rig, n int) (largest int) {
	for i := range n {
		r.Receive(&message{payload: fmt.Appendf(nil, `[{"id":"job-%012d","size":0.5},{"op":"release","id":"job-%012[1]d"}]`, i)})
		if r.open.full() {
			r.deliver = func() bool { return false }
			r.commit()
			largest = max(largest, len(r.file()))
		}
	}
	return largest
}

func TestFinishedJobsLeaveTheJournalAndTheTablesFlat(t *testing.T) {
	var sizes, slots []int
	for _, n := range []int{20_000, 200_000} {
		if testing.Short() {
			n = min(n, 40_000)
		}
		r := newRig(t, testConfig(8), newFakeDisk())
		sizes, slots = append(sizes, finishJobs(r, n)), append(slots, r.core.Jobs.Used())
	}
	if sizes[1] > sizes[0]*11/10 || slots[1] != slots[0] {
		t.Errorf("the journal grew from %d to %d bytes, and the job table from %d to %d slots", sizes[0], sizes[1], slots[0], slots[1])
	}
}

func FuzzRecords(f *testing.F) {
	contents, err := journal.Read(diskWith([]byte(testenv.ReadFile(f, "../../testdata/journal-v1"))))
	testenv.Must(f, err)
	f.Add(slices.Concat(contents.Frames...))
	contents, err = journal.Read(waitingStory(f).disk)
	testenv.Must(f, err)
	f.Add(slices.Concat(contents.Frames...))
	f.Fuzz(func(t *testing.T, frame []byte) {
		h, err := records.Read([][]byte{frame})
		if err != nil {
			return
		}
		if c, err := core.Restore(h, testConfig(3, 1), core.Start{}); err == nil && slices.Max(views.State(c).Feeds[0].Levels) > 1 {
			t.Fatal("a bin is overfull")
		}
	})
}
