package runner

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"greenpack/internal/pause"
)

// schedule is cron's, with its rule for a change of the clocks: a time that is skipped comes just after the change, and one
// that comes twice counts once. What runs in every hour follows the time that really passes.
type schedule struct{ cron.Schedule }

func parseSchedule(line string) (*schedule, error) {
	fields := strings.Fields(line)
	if len(fields) < 2 && strings.Contains(line, "TZ=") { // the library would panic
		return nil, errors.New("a zone has to be followed by the times")
	}
	if last := len(fields) - 1; last >= 4 { // in cron, 7 is Sunday too
		days := strings.Split(fields[last], ",")
		for i, day := range days {
			if from, isRange := strings.CutSuffix(day, "-7"); day == "7" || from == "7" {
				days[i] = "0"
			} else if isRange {
				days[i] = from + "-6,0"
			}
		}
		fields[last] = strings.Join(days, ",")
	}
	parsed, err := cron.ParseStandard(strings.Join(fields, " "))
	if err != nil {
		return nil, fmt.Errorf(`%w; write minute, hour, day, month and weekday, such as "0 6 * * *"`, err)
	}
	s := &schedule{parsed}
	if s.next(time.Now()).IsZero() {
		return nil, errors.New("that day never comes")
	}
	return s, nil
}

// next returns the first time after another, whose zone it takes unless the schedule has its own.
func (s *schedule) next(after time.Time) time.Time {
	const everyHour = 1<<24 - 1
	spec, ok := s.Schedule.(*cron.SpecSchedule)
	if !ok || spec.Hour&everyHour == everyHour {
		return s.Next(after)
	}
	if spec.Location != time.Local {
		after = after.In(spec.Location)
	}
	onDial := *spec
	onDial.Location = time.UTC
	for dial := onDial.Next(dialOf(after)); !dial.IsZero(); dial = onDial.Next(dial) {
		at := time.Date(dial.Year(), dial.Month(), dial.Day(), dial.Hour(), dial.Minute(), 0, 0, after.Location())
		if start, end := at.ZoneBounds(); dialOf(at).Before(dial) {
			at = end
		} else if dialOf(at).After(dial) {
			at = start
		}
		if at.After(after) {
			return at
		}
	}
	return time.Time{}
}

// dialOf returns what a clock shows at a time, as a time in UTC.
func dialOf(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// followSchedules looks at least once a minute, since timers stand still while the machine sleeps and the date can jump.
func (s *service) followSchedules(ctx context.Context) {
	for {
		s.mu.Lock()
		sleep := s.askForDueTasks(time.Now())
		s.mu.Unlock()
		select {
		case <-time.After(sleep):
		case <-s.Reload:
			s.reload()
		case <-ctx.Done():
			return
		}
	}
}

func (s *service) reload() {
	file, err := s.LoadTasks()
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			s.Log.Error("the tasks stay as they were", "error", line)
		}
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.file = file
	s.Log.Info("read the tasks again", "tasks", len(file.Tasks))
	pause.Wake(s.changed)
}

// askForDueTasks asks once for each task, however many of its times have passed. It returns when to look again.
func (s *service) askForDueTasks(now time.Time) (sleep time.Duration) {
	sleep = time.Minute
	for _, t := range s.file.Tasks {
		followed, known := s.followed[t.name]
		switch {
		case !known || followed.Sub(now) > 24*time.Hour: // it is new, or the date was far out
			s.setFollowed(t.name, now)
		case t.schedule != nil && !t.schedule.next(followed.Local()).After(now):
			_, err := s.askFor(t.name, now)
			if errors.Is(err, errTaken) {
				s.Log.Info("a task's time is skipped, since its last job has not ended", "task", t.name)
				s.setFollowed(t.name, now)
			} else if err != nil {
				s.Log.Error("a task cannot be asked for; trying again", "task", t.name, "error", err)
				continue
			}
		}
		if t.schedule != nil {
			sleep = min(sleep, t.schedule.next(s.followed[t.name].Local()).Sub(now))
		}
	}
	return sleep
}

func (s *service) setFollowed(task string, until time.Time) {
	if s.followed[task] = until; until.IsZero() {
		delete(s.followed, task)
	}
	_ = s.store.setFollowed(task, until) // at worst the task is asked for once more, after a restart
}

// askFor is called with the lock held.
func (s *service) askFor(name string, now time.Time) (*record, error) {
	t := s.file.task(name)
	if t == nil {
		return nil, s.file.errUnknown(name)
	}
	job, err := t.describe(now)
	if err != nil {
		return nil, err
	}
	r, err := s.submit(job)
	if err == nil {
		s.followed[name] = r.Submitted
		s.Log.Info("asked for a task", "task", name)
	}
	return r, err
}
