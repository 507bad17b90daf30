package runner

import (
	"context"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/pause"
)

// This file has what becomes of a job after its end.

// The history keeps a job for so long, if it is among the newest so many. The newest keep their output, up to so many bytes.
const (
	historyAge         = 90 * 24 * time.Hour
	historyJobs        = 5000
	historyOutputBytes = 256 << 20
)

// noteEnd is called with the lock held.
func (s *service) noteEnd(r *record) {
	if r.Task != "" && s.file.MQTT {
		s.endings = append(slices.DeleteFunc(s.endings, func(e Entry) bool { return e.Task == r.Task }), r.Entry)
	}
	pause.Wake(s.failed)
	s.prune(time.Now())
}

func outputBytes(dir string, job uint64) (total int64) {
	for _, path := range outputFiles(dir, job) {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}

// prune is called with the lock held.
func (s *service) prune(now time.Time) {
	ended := slices.DeleteFunc(slices.Clone(s.records), func(r *record) bool { return r.Status.Live() || r.FailureOwed })
	slices.SortStableFunc(ended, func(a, b *record) int { return b.Ended.Compare(a.Ended) })
	var old []uint64
	var bytes int64
	for i, r := range ended {
		isOld := i >= historyJobs || now.Sub(r.Ended) > historyAge
		if isOld {
			old = append(old, r.Number)
			delete(s.unsaved, r)
		}
		if bytes += r.OutputBytes; isOld || bytes > historyOutputBytes && r.OutputBytes > 0 {
			for _, path := range outputFiles(s.Dir, r.Number) {
				_ = os.Remove(path) // few jobs have all four
			}
			if r.OutputBytes = 0; !isOld {
				(&jobLog{dir: s.Dir, job: r.Number}).say("the output has been removed, to make room for that of later jobs")
				s.save(r)
			}
		}
	}
	if old != nil && s.store.remove(old) == nil {
		s.records = slices.DeleteFunc(s.records, func(r *record) bool { return slices.Contains(old, r.Number) })
	}
}

func (s *service) keepHouse(ctx context.Context) {
	for pause.For(ctx, 10*time.Second) {
		s.mu.Lock()
		if s.saveAgain(); len(s.records) > 0 && time.Since(s.records[0].Submitted) > historyAge {
			s.prune(time.Now())
		}
		s.mu.Unlock()
	}
}

// mostHooks is how many hooks for failures run at once.
const mostHooks = 8

// tellFailures runs the hooks that are owed.
func (s *service) tellFailures(ctx context.Context) {
	telling := map[*record]bool{} // which the lock guards
	tell := func(r *record, entry Entry, file TaskFile) {
		s.tellFailure(&entry, &file)
		s.mu.Lock()
		defer s.mu.Unlock()
		if delete(telling, r); r.Ended.Equal(entry.Ended) {
			r.FailureOwed = false
			s.save(r)
		}
		pause.Wake(s.failed)
	}
	for ctx.Err() == nil {
		s.mu.Lock()
		for _, r := range s.records {
			if r.FailureOwed && !telling[r] && len(telling) < mostHooks {
				telling[r] = true
				entry, file := r.Entry, s.file
				s.tasks.Go(func() { tell(r, entry, file) })
			}
		}
		s.mu.Unlock()
		select {
		case <-s.failed:
		case <-ctx.Done():
		}
	}
}

func (s *service) tellFailure(e *Entry, file *TaskFile) {
	job, err := s.store.job(e.Number)
	if err != nil {
		job = &Job{Spec: work.Spec{StopTimeout: time.Minute}}
	}
	hook, in := file.OnFailure, process.Setting{Dir: file.Dir, Env: os.Environ()}
	if job.OnFailure != nil {
		hook, in = job.OnFailure, process.Setting{Dir: job.Dir, Env: job.Env}
	}
	if hook == nil {
		return
	}
	if _, err := os.Stat(in.Dir); err != nil { // which may be why the job has failed
		in.Dir = "/"
	}
	log := &jobLog{dir: s.Dir, job: e.Number}
	_, in.Err = log.pipe()
	names := strings.NewReplacer("{id}", e.ID, "{status}", string(e.Status))
	var filled work.Hook
	for _, word := range hook {
		filled = append(filled, names.Replace(word))
	}
	in = in.With("GREENPACK_JOB_STATUS="+string(e.Status), "GREENPACK_JOB_LATE="+strconv.FormatBool(e.Late))
	turn := work.Turn{ID: e.ID, Agent: e.Agent, Bin: e.Bin, Number: e.Turns}
	if err := filled.Run(turn, in.With(turn.Env()...), job.StopTimeout); err != nil {
		log.say("on_failure failed: " + err.Error())
		s.Log.Error("on_failure failed", "id", e.ID, "error", err)
	}
	_ = log.close() // only the hook's own output is at stake
}
