package runner

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
)

// format is the version of the store. A release opens every earlier one, of which testdata has a sample each.
//
// The store is a bbolt file with four buckets. "meta" has "format", in decimal. "jobs" has each [Job] in gob, which keeps
// arguments that are not UTF-8, and "records" has each record in JSON; their key is the job's number in 64 bits, big-endian.
// "tasks" has, by a task's name, the time up to which its schedule has been followed, as RFC 3339.
const format = 1

var metaBucket, jobsBucket, recordsBucket, tasksBucket = []byte("meta"), []byte("jobs"), []byte("records"), []byte("tasks")

// diskReserve is what has to be free for a new job, so that the jobs which are there can still be kept track of.
const diskReserve = 1 << 20

var errLocked = errors.New("another runner has it open")

// store has the jobs. Each change is on the disk when its call returns.
type store struct{ db *bolt.DB }

func storePath(dir string) string { return filepath.Join(dir, "runner.db") }

func openStore(dir string, readOnly bool, patience time.Duration) (s *store, err error) {
	path := storePath(dir)
	defer func() {
		if err != nil {
			err = fmt.Errorf("the runner's store %s: %w", path, err)
		}
	}()
	defer recoverDamage(&err, debug.SetPanicOnFault(true))
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: patience, ReadOnly: readOnly})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, errLocked
	} else if err != nil {
		return nil, err
	}
	isNew := false
	err = db.View(func(tx *bolt.Tx) error {
		meta := tx.Bucket(metaBucket)
		if isNew = meta == nil; !isNew && string(meta.Get([]byte("format"))) != strconv.Itoa(format) {
			return fmt.Errorf("it has the format %q, and this greenpack knows %d: upgrade greenpack", meta.Get([]byte("format")), format)
		}
		return nil
	})
	if err == nil && isNew {
		err = errors.Join(db.Update(createBuckets), syncDir(dir), syncDir(filepath.Dir(dir)))
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &store{db}, nil
}

// recoverDamage makes an error of the way in which bbolt reports a damaged file.
func recoverDamage(err *error, panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged (%v): restore it, or move it away and hand the jobs over again", cause)
	}
}

func createBuckets(tx *bolt.Tx) error {
	for _, name := range [][]byte{metaBucket, jobsBucket, recordsBucket, tasksBucket} {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	return tx.Bucket(metaBucket).Put([]byte("format"), []byte(strconv.Itoa(format)))
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func (s *store) close() error { return s.db.Close() }

func keyOf(number uint64) []byte { return binary.BigEndian.AppendUint64(nil, number) }

// add gives a new job its number. The schedule of its task counts as followed in the same write.
func (s *store) add(job *Job, r *record) error {
	var disk unix.Statfs_t
	if unix.Statfs(s.db.Path(), &disk) == nil && disk.Blocks > 0 && disk.Bavail*uint64(disk.Bsize) < diskReserve {
		return errors.New("the disk is full")
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(job); err != nil {
		return err
	}
	return s.db.Update(func(tx *bolt.Tx) (err error) {
		jobs := tx.Bucket(jobsBucket)
		jobs.FillPercent = 1 // the keys only grow
		if r.Number, err = jobs.NextSequence(); err != nil {
			return err
		}
		if job.Task != "" {
			err = putFollowed(tx, job.Task, r.Submitted)
		}
		return errors.Join(err, jobs.Put(keyOf(r.Number), encoded.Bytes()), putRecord(tx, r))
	})
}

func putRecord(tx *bolt.Tx, r *record) error {
	encoded, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return tx.Bucket(recordsBucket).Put(keyOf(r.Number), encoded)
}

func (s *store) put(records ...*record) error {
	return s.db.Update(func(tx *bolt.Tx) (err error) {
		for _, r := range records {
			err = errors.Join(err, putRecord(tx, r))
		}
		return err
	})
}

func (s *store) remove(numbers []uint64) error {
	return s.db.Update(func(tx *bolt.Tx) (err error) {
		for _, n := range numbers {
			err = errors.Join(err, tx.Bucket(jobsBucket).Delete(keyOf(n)), tx.Bucket(recordsBucket).Delete(keyOf(n)))
		}
		return err
	})
}

func (s *store) view(read func(*bolt.Tx) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("the runner's store %s: %w", s.db.Path(), err)
		}
	}()
	defer recoverDamage(&err, debug.SetPanicOnFault(true))
	return s.db.View(read)
}

// records returns all, the oldest first.
func (s *store) records() (all []*record, err error) {
	err = s.view(func(tx *bolt.Tx) error {
		return tx.Bucket(recordsBucket).ForEach(func(_, encoded []byte) error {
			all = append(all, new(record))
			return json.Unmarshal(encoded, all[len(all)-1])
		})
	})
	return all, err
}

func (s *store) job(number uint64) (job *Job, err error) {
	err = s.view(func(tx *bolt.Tx) error {
		return gob.NewDecoder(bytes.NewReader(tx.Bucket(jobsBucket).Get(keyOf(number)))).Decode(&job)
	})
	return job, err
}

// followed returns up to when each task's schedule has been followed.
func (s *store) followed() (map[string]time.Time, error) {
	all := map[string]time.Time{}
	return all, s.view(func(tx *bolt.Tx) error {
		return tx.Bucket(tasksBucket).ForEach(func(name, encoded []byte) (err error) {
			all[string(name)], err = time.Parse(time.RFC3339Nano, string(encoded))
			return err
		})
	})
}

// setFollowed forgets a task for the zero time.
func (s *store) setFollowed(task string, until time.Time) error {
	return s.db.Update(func(tx *bolt.Tx) error { return putFollowed(tx, task, until) })
}

func putFollowed(tx *bolt.Tx, task string, until time.Time) error {
	if until.IsZero() {
		return tx.Bucket(tasksBucket).Delete([]byte(task))
	}
	return tx.Bucket(tasksBucket).Put([]byte(task), []byte(until.Format(time.RFC3339Nano)))
}
