package engine

import (
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"

	"greenpack/agent/internal/journal"
)

// fakeDisk keeps apart what a program has written and what would survive a power cut.
type fakeDisk struct {
	names, durable map[string]*fakeFile
	// fault is asked before each operation that changes the disk. An operation that fails
	// has still happened in part.
	fault   func() error
	written int
}

type fakeFile struct {
	disk   *fakeDisk
	data   []byte
	synced int // data[:synced] is durable
}

var (
	errPowerCut = errors.New("power cut")
	errDiskFull = errors.New("no space left on device")
)

func newFakeDisk() *fakeDisk {
	return &fakeDisk{names: map[string]*fakeFile{}, durable: map[string]*fakeFile{}, fault: func() error { return nil }}
}

func (d *fakeDisk) ReadFile(name string) ([]byte, error) {
	if d.names[name] == nil {
		return nil, fs.ErrNotExist
	}
	return slices.Clone(d.names[name].data), nil
}

func (d *fakeDisk) Create(name string) (journal.File, error) {
	if err := d.fault(); err != nil {
		return nil, err
	}
	d.names[name] = &fakeFile{disk: d}
	return d.names[name], nil
}

func (d *fakeDisk) Rename(from, to string) error {
	err := d.fault()
	if err == nil || d.written%2 == 0 {
		d.names[to] = d.names[from]
		delete(d.names, from)
	}
	return err
}

func (d *fakeDisk) Remove(name string) error {
	delete(d.names, name)
	return nil
}

func (d *fakeDisk) Sync() error {
	err := d.fault()
	if err == nil {
		d.durable = maps.Clone(d.names)
	}
	return err
}

func (f *fakeFile) WriteAt(p []byte, offset int64) (int, error) {
	err := f.disk.fault()
	if err != nil {
		p = p[:len(p)/2]
	}
	f.data = append(f.data[:offset], p...)
	f.synced = min(f.synced, int(offset))
	f.disk.written += len(p)
	return len(p), err
}

func (f *fakeFile) Sync() error {
	err := f.disk.fault()
	if err == nil {
		f.synced = len(f.data)
	}
	return err
}

func (f *fakeFile) Close() error { return nil }

// losePower keeps, drops or garbles what was not synced, names included.
func (d *fakeDisk) losePower(how int, r *rand.Rand) {
	if r.IntN(2) == 0 {
		d.names = d.durable
	}
	d.durable = maps.Clone(d.names)
	for _, name := range slices.Sorted(maps.Keys(d.names)) {
		f := d.names[name]
		switch loose := f.data[f.synced:]; {
		case how == 0 || len(loose) == 0:
		case how == 1:
			f.data = f.data[:f.synced+r.IntN(2)*r.IntN(len(loose))]
		default:
			from := r.IntN(len(loose))
			zeros := r.IntN(2) == 0
			for i := from; i <= from+r.IntN(len(loose)-from); i++ {
				if loose[i] = byte(r.Uint32()); zeros {
					loose[i] = 0
				}
			}
		}
		f.synced = len(f.data)
	}
}
