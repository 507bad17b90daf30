package slurm

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.etcd.io/bbolt"

	"greenpack/transport"
)

// ledger is a reconcile.Ledger that gives each finished job one row in a usage file.
//
// A job is many ids at the agent: one for each node, turn and attempt. The ledger stores each id before it is released,
// and asks again for the figures of any that it has missed. It stores a job before it writes that job's row, and after a
// crash looks for the row in the file. The store lies beside the file, and has only the jobs that Slurm still lists.
type ledger struct {
	engine *engine
	file   usageFile
	store  *bbolt.DB
	jobs   map[string]*entry // by Slurm's id
	stored map[string]string // their JSON in the store
}

// jobsBucket has the JSON of each entry. Its name is the store's format, so a change of that needs another name.
var jobsBucket = []byte("jobs-1")

// entry is a job, over all its turns. Its times are Unix times, as squeue has printed them.
type entry struct {
	Name      string `json:"name"`
	User      string `json:"user"`
	Account   string `json:"account"`
	State     string `json:"state"` // once it has ended
	Submitted string `json:"submitted"`
	Started   string `json:"started"`
	Ended     string `json:"ended"`
	// Used has each id at the agent, with nil until that has been released.
	Used    map[string]*transport.Usage `json:"used"`
	Written bool                        `json:"written"`

	listed bool // by Slurm
}

func openLedger(e *engine, path string) (_ *ledger, err error) {
	l := &ledger{engine: e, file: usageFile(path), jobs: map[string]*entry{}, stored: map[string]string{}}
	if err := l.file.append(nil); err != nil {
		return nil, err
	}
	if l.store, err = bbolt.Open(path+".state", 0o600, &bbolt.Options{Timeout: time.Second}); err != nil {
		return nil, fmt.Errorf("%s.state cannot be opened, or another bridge has it: %w", path, err)
	}
	if err = cmp.Or(l.store.View(l.load), l.file.scan(l.noteRow)); err != nil {
		return nil, errors.Join(err, l.store.Close())
	}
	return l, nil
}

func (l *ledger) load(tx *bbolt.Tx) error {
	return tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
		if !slices.Equal(name, jobsBucket) {
			return fmt.Errorf("%s is from a later release: upgrade greenpack", l.store.Path())
		}
		return bucket.ForEach(func(id, value []byte) error {
			l.jobs[string(id)], l.stored[string(id)] = new(entry), string(value)
			return json.Unmarshal(value, l.jobs[string(id)])
		})
	})
}

func (l *ledger) noteRow(id, submitted string) {
	if job := l.jobs[id]; job != nil && dateOf(job.Submitted) == submitted {
		job.Written = true
	}
}

// jobOf returns Slurm's id for one at the agent.
func (l *ledger) jobOf(id string) string {
	job, _, _ := strings.Cut(strings.TrimPrefix(id, l.engine.opts.Name+"/"), "@")
	return job
}

func (l *ledger) entry(job string) *entry {
	if l.jobs[job] == nil {
		l.jobs[job] = &entry{Used: map[string]*transport.Usage{}}
	}
	return l.jobs[job]
}

// Open is that of a reconcile.Ledger.
func (l *ledger) Open(bins, ids []string) (owed []string, _ error) {
	live := map[string]bool{}
	for _, id := range ids {
		if job := l.entry(l.jobOf(id)); job.Used[id] == nil {
			job.Used[id] = nil
		}
		live[id] = true
	}
	for _, job := range l.jobs {
		job.listed = false
	}
	bins = slices.Sorted(slices.Values(bins))
	for _, row := range l.engine.listed {
		nodes, _ := expand(row.nodes) // a list that cannot be read has no bin
		onBin := slices.ContainsFunc(nodes, func(node string) bool { _, found := slices.BinarySearch(bins, node); return found })
		if onBin || l.jobs[row.id] != nil {
			l.entry(row.id).follow(row)
		}
	}
	for _, job := range l.jobs {
		for id, used := range job.Used {
			if used == nil && !live[id] {
				owed = append(owed, id)
			}
		}
	}
	return owed, l.save()
}

func (j *entry) follow(row *jobRow) {
	if j.Written && !row.ended() { // it has been requeued after its end
		maps.DeleteFunc(j.Used, func(_ string, used *transport.Usage) bool { return used != nil })
		*j = entry{Used: j.Used}
	}
	j.listed, j.Name, j.User, j.Account, j.Submitted = true, row.name, row.user, row.account, cmp.Or(j.Submitted, row.submitted)
	if row.nodes != "" {
		j.Started = cmp.Or(j.Started, row.started)
	}
	if j.State, j.Ended = "", ""; row.ended() {
		j.State, j.Ended = row.state, row.end
	}
}

// Settle is that of a reconcile.Ledger.
func (l *ledger) Settle(id string, used transport.Usage) {
	if job := l.jobs[l.jobOf(id)]; job != nil {
		if _, known := job.Used[id]; known && job.Used[id] == nil {
			job.Used[id] = new(transport.Usage{}.Plus(used))
		}
	}
}

// Write is that of a reconcile.Ledger.
func (l *ledger) Write() error {
	var done []*entry
	var rows [][]string
	for _, id := range slices.Sorted(maps.Keys(l.jobs)) {
		job := l.jobs[id]
		if job.Written || job.listed && job.State == "" || slices.Contains(slices.Collect(maps.Values(job.Used)), nil) {
			continue
		}
		if done = append(done, job); job.Started != "" || job.State == "" { // or it was cancelled before it ran
			rows = append(rows, job.row(id))
		}
	}
	var err error
	if len(rows) > 0 {
		err = l.file.append(rows)
	}
	for _, job := range done {
		job.Written = err == nil
	}
	maps.DeleteFunc(l.jobs, func(_ string, job *entry) bool { return job.Written && !job.listed })
	return errors.Join(err, l.save())
}

// save writes nothing unless a job has changed.
func (l *ledger) save() error {
	now := make(map[string]string, len(l.jobs))
	for id, job := range l.jobs {
		value, err := json.Marshal(job)
		if err != nil {
			return err
		}
		now[id] = string(value)
	}
	if maps.Equal(now, l.stored) {
		return nil
	}
	err := l.store.Update(func(tx *bbolt.Tx) error {
		bucket, err := tx.CreateBucketIfNotExists(jobsBucket)
		for id := range l.stored {
			if now[id] == "" && err == nil {
				err = bucket.Delete([]byte(id))
			}
		}
		for id, value := range now {
			if l.stored[id] != value && err == nil {
				err = bucket.Put([]byte(id), []byte(value))
			}
		}
		return err
	})
	if err == nil {
		l.stored = now
	}
	return err
}
