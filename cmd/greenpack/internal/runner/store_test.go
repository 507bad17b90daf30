package runner

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

var writeSample = flag.Bool("sample", false, "write the sample of the present format")

// sample has every field of format 1.
func sample() (*Job, *record) {
	at := func(hour int) time.Time { return time.Date(2030, 6, 1, hour, 0, 0, 0, time.UTC) }
	request := transport.Request{ID: "backup", Size: 0.5, Watts: 20, Duration: 3600, TTL: 60, Bin: "xeon", Wait: 7200, CPUs: 2, Memory: 1 << 33, GPUs: 1, On: "xeon big", Pause: transport.Stop, GreenOnly: true}
	job := &Job{
		Spec: work.Spec{
			Request: request, ChosenID: true, Latest: at(8), Patience: time.Minute, Fallback: "mini", Host: "{bin}.lan", Port: 22, BootTimeout: time.Hour,
			Args: []string{"cp", "caf\xe9"}, OnPause: work.Hook{"pause"}, OnResume: work.Hook{"resume"}, Stop: work.Hook{"stop"}, Running: work.Hook{"running"}, StopTimeout: time.Second,
		},
		Agent: "rack", Dir: "/home/owner", Env: []string{"A=b"}, By: at(9), Retries: 2, OnFailure: work.Hook{"notify"}, Task: "backup",
	}
	return job, &record{
		Entry: Entry{
			Number: 1, ID: "backup", Task: "backup", Command: "cp", Status: Failed, ExitCode: new(3), Detail: "why", Agent: "rack", Bin: "xeon",
			Submitted: at(6), LatestStart: at(8), By: at(9), Started: at(7), Ended: at(10), Late: true, LateBy: 3600, Attempts: 3, Turns: 4,
		},
		Latest: at(11), RetryAt: at(12), Retried: 2, Mark: "M=1", OwnID: true, Cancelling: true, FailureOwed: true, OutputBytes: 5,
	}
}

func TestTheSampleOfEachFormatOpensWhole(t *testing.T) {
	wantJob, wantRecord := sample()
	if *writeSample {
		s := newService(t)
		testenv.Must(t, s.store.add(sample()))
		testenv.Must(t, os.WriteFile(fmt.Sprintf("testdata/format-%d.db", format), []byte(testenv.ReadFile(t, storePath(s.Dir))), 0o644))
	}
	for version := 1; version <= format; version++ {
		dir := t.TempDir()
		testenv.Must(t, os.WriteFile(storePath(dir), []byte(testenv.ReadFile(t, fmt.Sprintf("testdata/format-%d.db", version))), 0o600))
		s, err := openStore(dir, false, 0)
		testenv.Must(t, err)
		records, err := s.records()
		testenv.Must(t, err)
		job, err := s.job(1)
		testenv.Must(t, err)
		followed, err := s.followed()
		testenv.Must(t, err)
		if !reflect.DeepEqual(job, wantJob) || !reflect.DeepEqual(records, []*record{wantRecord}) || !followed["backup"].Equal(wantRecord.Submitted) {
			t.Errorf("format %d has\n%+v\n%+v\n%v", version, job, records[0], followed)
		}
		testenv.Must(t, s.close())
	}
}

func TestAStoreThatCannotBeReadIsRefusedAndLeftAsItIs(t *testing.T) {
	s := newService(t)
	testenv.Must(t, s.store.db.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put([]byte("format"), []byte("99")) }))
	whole := testenv.ReadFile(t, "testdata/format-1.db")
	for content, want := range map[string]string{
		testenv.ReadFile(t, storePath(s.Dir)):         "upgrade greenpack",
		strings.Repeat("no store", 4096):              "invalid",
		whole[:8192] + strings.Repeat("\x07", 24<<10): "damaged",
	} {
		dir := t.TempDir()
		testenv.Must(t, os.WriteFile(storePath(dir), []byte(content), 0o600))
		_, err := openStore(dir, false, 0)
		if !strings.Contains(fmt.Sprint(err), want) || !strings.Contains(fmt.Sprint(err), dir) || testenv.ReadFile(t, storePath(dir)) != content {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestOnlyTheEndOfALongOutputIsKept(t *testing.T) {
	s := newService(t)
	log := &jobLog{dir: s.Dir, job: 1}
	for i := range 20 {
		_, _ = log.Write(bytes.Repeat([]byte{'a' + byte(i)}, 1<<20))
	}
	var output, notes bytes.Buffer
	done := func() bool { return false }
	testenv.Must(t, Output.Copy(t.Context(), &output, s.Dir, 1, done))
	testenv.Must(t, Notes.Copy(t.Context(), &notes, s.Dir, 1, done))
	if got := output.Bytes(); len(got) != 8<<20 || got[0] != 'm' || got[len(got)-1] != 't' || strings.Count(notes.String(), "only its last") != 1 {
		t.Errorf("%d bytes are kept, from %c on, with the notes %q", len(got), got[0], &notes)
	}
}

func TestTheHistoryIsBoundedInAgeAndSize(t *testing.T) {
	s, now := newService(t), time.Now()
	for id, r := range map[string]record{
		"old":     {Entry: Entry{Status: Failed, Ended: now.Add(-historyAge - time.Hour)}},
		"owed":    {Entry: Entry{Status: Failed, Ended: now.Add(-historyAge - time.Hour)}, FailureOwed: true},
		"live":    {Entry: Entry{Status: Waiting}},
		"earlier": {Entry: Entry{Status: Succeeded, Ended: now.Add(-time.Hour)}, OutputBytes: historyOutputBytes},
		"latest":  {Entry: Entry{Status: Succeeded, Ended: now}, OutputBytes: 1},
	} {
		r.ID = id
		testenv.Must(t, s.store.add(new(Job), &r))
		_, _ = (&jobLog{dir: s.Dir, job: r.Number}).Write([]byte("output"))
		s.records = append(s.records, &r)
	}
	s.prune(now)
	stored, err := s.store.records()
	testenv.Must(t, err)
	hasOutput := map[string]bool{}
	for _, r := range stored {
		_, newer := Output.parts(s.Dir, r.Number)
		_, err := os.Stat(newer)
		hasOutput[r.ID] = err == nil
	}
	if want := map[string]bool{"owed": true, "live": true, "earlier": false, "latest": true}; !reflect.DeepEqual(hasOutput, want) || len(s.records) != 4 {
		t.Errorf("the history has %v, want %v", hasOutput, want)
	}
}
