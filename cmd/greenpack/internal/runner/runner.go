// Package runner is "greenpack runner": one user's service, which keeps jobs through logouts and reboots, has each
// placed and run as "greenpack run" would, and keeps its output and how it ended. It also asks for tasks by their schedules.
//
// A job is stored as running before its work starts, and its end is stored before the agent hears of it. So a job that
// the runner finds running at its start was cut off: the runner ends what is left of the work, and the job carries on
// if it can pause by stopping, and is interrupted otherwise. The hook for a failure runs at least once.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/pause"
	"greenpack/transport/fleet"
)

// mostLive is how many jobs can wait and run.
const mostLive = 10_000

// Config is what a runner is started with.
type Config struct {
	Dir string
	// Broker tells the runner's broker from others, and Prefix is that of its topics.
	Broker, Prefix string
	Agent          fleet.Names // for the jobs that name none
	Connect        work.Connect
	// LoadTasks is called at the start, and at each Reload.
	LoadTasks func() (TaskFile, error)
	Reload    <-chan os.Signal
	Log       *slog.Logger
	Ready     func() // is called once jobs can be handed over
}

type service struct {
	Config
	store *store
	tasks sync.WaitGroup
	// Each of these wakes the goroutine that looks after the failures or the tasks' topics.
	failed, changed chan struct{}

	mu       sync.Mutex
	records  []*record // the oldest first
	unsaved  map[*record]bool
	active   map[string]*active // by id, until the agent has had the job's end
	agents   map[fleet.Names]*work.Agents
	file     TaskFile
	followed map[string]time.Time
	endings  []Entry  // of tasks, yet to be published
	lastEnv  []string // which the jobs of a batch share
	stopping bool
}

// Serve runs until ctx ends, and then stops the work that runs.
func Serve(ctx context.Context, cfg Config) (err error) {
	wake := func() chan struct{} { return make(chan struct{}, 1) }
	s := &service{
		Config: cfg, failed: wake(), changed: wake(),
		unsaved: map[*record]bool{}, active: map[string]*active{}, agents: map[fleet.Names]*work.Agents{},
	}
	if s.file, err = cfg.LoadTasks(); err != nil {
		return err
	}
	if err := makeFolder(cfg.Dir); err != nil {
		return err
	}
	if s.store, err = openStore(cfg.Dir, false, 3*time.Second); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.store.close()) }()
	listener, err := listen(cfg.Dir)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }()
	if err := s.resume(); err != nil {
		return err
	}
	go s.answer(listener)
	for _, keep := range []func(context.Context){s.followSchedules, s.tellFailures, s.serveTopics, s.keepHouse} {
		s.tasks.Go(func() { keep(ctx) })
	}
	cfg.Ready()
	<-ctx.Done()
	s.stop()
	return nil
}

// resume reads all before it starts any job, so that a damaged store changes nothing.
func (s *service) resume() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.records, err = s.store.records(); err != nil {
		return err
	}
	if s.followed, err = s.store.followed(); err != nil {
		return err
	}
	live := slices.DeleteFunc(slices.Clone(s.records), func(r *record) bool { return !r.Status.Live() })
	jobs := make([]*Job, len(live))
	for i, r := range live {
		if jobs[i], err = s.store.job(r.Number); err != nil {
			return err
		}
	}
	for i, r := range live {
		r.OwnID = true
		s.activate(jobs[i], r)
	}
	s.agent("")
	s.Log.Info("running", "folder", s.Dir, "jobs", len(live), "tasks", len(s.file.Tasks))
	return nil
}

func (s *service) stop() {
	s.mu.Lock()
	s.stopping = true
	for _, a := range s.active {
		a.interrupt()
		a.stopAsking()
	}
	s.mu.Unlock()
	s.tasks.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.saveAgain()
	for _, agent := range s.agents {
		_ = agent.Close() // the log has had its trouble
	}
}

// The methods below are called with the lock held.

func (s *service) agent(name fleet.Names) *work.Agents {
	name = cmp.Or(name, s.Agent)
	if s.agents[name] == nil {
		s.agents[name] = work.Reach(s.Broker, name, s.Connect, func(message string) { s.Log.Warn(message) })
	}
	return s.agents[name]
}

// latest returns the newest job with an id, or nil.
func (s *service) latest(id string) *record {
	for _, r := range slices.Backward(s.records) {
		if r.ID == id {
			return r
		}
	}
	return nil
}

var (
	errTaken    = errors.New("has not ended")
	errStopping = errors.New("the runner is stopping: try again once it has been started")
)

func (s *service) mayActivate(id string) error {
	switch r := s.latest(id); {
	case s.stopping:
		return errStopping
	case r != nil && r.Status.Live():
		return fmt.Errorf("the job %q is %s and %w: wait for it, or cancel it", id, r.Status, errTaken)
	case len(s.active) >= mostLive:
		return fmt.Errorf("the runner has %d jobs that have not ended, which is its limit", mostLive)
	}
	return nil
}

func (s *service) submit(job *Job) (*record, error) {
	id := job.Request.ID
	if err := s.mayActivate(id); err != nil {
		return nil, err
	}
	r := &record{
		Entry:  Entry{ID: id, Task: job.Task, Command: commandInWords(job.Args), Status: Waiting, Submitted: time.Now(), By: job.By},
		Latest: job.Latest, Mark: process.NewMark(), OwnID: s.latest(id) != nil,
	}
	if r.Agent = s.agent(job.Agent).Only(); job.Request.Wait > 0 {
		r.LatestStart = job.Latest
	}
	if err := s.store.add(job, r); err != nil {
		return nil, fmt.Errorf("the job was not taken, since it cannot be stored in %s: %w", s.Dir, err)
	}
	s.records = append(s.records, r)
	s.activate(job, r)
	return r, nil
}

// retry has a job that has ended asked for again, with its first deadline.
func (s *service) retry(id string) (*record, error) {
	r := s.latest(id)
	if r == nil {
		return nil, ErrUnknown(id)
	}
	if err := s.mayActivate(id); err != nil {
		return nil, err
	}
	job, err := s.store.job(r.Number)
	if err != nil {
		return nil, err
	}
	again := *r
	again.Retried, again.Latest = 0, job.Latest
	again.waitAgain(time.Time{})
	if err := s.store.put(&again); err != nil {
		return nil, fmt.Errorf("the job was not taken, since it cannot be stored in %s: %w", s.Dir, err)
	}
	*r = again
	s.activate(job, r)
	return r, nil
}

// ErrUnknown returns the error for an id that no job has.
func ErrUnknown(id string) error {
	return fmt.Errorf(`the runner has no job %q; "greenpack history" lists them`, id)
}

// cancel stops the live jobs that match a pattern, unless they are another agent's than one that is named.
func (s *service) cancel(patterns []string, agent fleet.Names) (cancelled []*active, err error) {
	var records []*record
	for _, r := range s.records {
		if !r.isCancelledBy(patterns, agent) {
			continue
		}
		a := s.active[r.ID]
		if refusal := r.mayCancel(a.job); refusal != nil {
			err = errors.Join(err, refusal)
			continue
		}
		r.Cancelling = true
		cancelled, records = append(cancelled, a), append(records, r)
		a.interrupt()
	}
	if records != nil {
		s.save(records...)
	}
	return cancelled, err
}

func (r *record) mayCancel(job *Job) error {
	if r.Status == Running && job.Running != nil && !job.IsService() {
		return fmt.Errorf(`%q was not cancelled, since it has no stop: end its work yourself, or let its server go with "greenpack release"`, r.ID)
	}
	return nil
}

func (r *record) isCancelledBy(patterns []string, agent fleet.Names) bool {
	return r.Status.Live() && (r.Agent == "" || agent.Has(r.Agent)) &&
		slices.ContainsFunc(patterns, func(pattern string) bool { return Matches(pattern, r.ID) })
}

// save is for a change that holds whether or not it can be stored now.
func (s *service) save(records ...*record) {
	err := s.store.put(records...)
	if err != nil && len(s.unsaved) == 0 {
		s.Log.Error("the store cannot be written; trying again", "error", err)
	}
	for _, r := range records {
		if delete(s.unsaved, r); err != nil {
			s.unsaved[r] = true
		}
	}
	pause.Wake(s.changed)
}

func (s *service) saveAgain() {
	if len(s.unsaved) > 0 {
		s.save(slices.Collect(maps.Keys(s.unsaved))...)
	}
}

// interrupt ends a job's wait or its work. The record and the service say why.
func (a *active) interrupt() {
	if !a.interrupted {
		a.interrupted = true
		a.signals <- syscall.SIGTERM
	}
}
