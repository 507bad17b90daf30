package journal

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// The files of a journal's folder.
const (
	FileName = "journal"
	nextName = "journal.next"
)

// Disk is the folder that holds a journal.
type Disk interface {
	ReadFile(name string) ([]byte, error)
	// Create makes an empty file, in place of any of that name.
	Create(name string) (File, error)
	Rename(from, to string) error
	Remove(name string) error
	// Sync makes the folder's names durable.
	Sync() error
}

// File is a file that is open for writing.
type File interface {
	WriteAt(p []byte, offset int64) (int, error)
	Sync() error
	Close() error
}

// Read returns what the journal on a disk holds, and changes nothing.
func Read(d Disk) (Contents, error) { return contentsOf(d.ReadFile(FileName)) }

// ReadFolder is Read for a folder that another process may hold.
func ReadFolder(path string) (Contents, error) {
	return contentsOf(os.ReadFile(filepath.Join(path, FileName)))
}

func contentsOf(file []byte, err error) (Contents, error) {
	if errors.Is(err, fs.ErrNotExist) {
		return Contents{}, nil
	}
	if err != nil {
		return Contents{}, err
	}
	return parse(file)
}

// A Journal writes frames. It starts with a snapshot, so it never appends behind a torn
// tail, or to data that an earlier process left unsynced. It is not safe for concurrent use.
type Journal struct {
	disk Disk
	file File // nil while only a snapshot can go on
	salt uint32
	size int64
	buf  []byte
}

// New returns a writer for the journal on a disk.
func New(d Disk) *Journal { return &Journal{disk: d, buf: make([]byte, 0, 64<<10)} }

// Commit makes records durable. A snapshot, if there is one, stands for the whole journal with those
// records. After an error it is to be called again.
func (j *Journal) Commit(snapshot, records []byte) error {
	if snapshot != nil {
		// A disk too full for a snapshot may still take the records.
		if err := j.replace(snapshot); err == nil || j.file == nil || len(records) == 0 {
			return err
		}
	}
	if len(records) == 0 {
		return nil
	}
	return j.append(records)
}

// append stores a frame, which must not be empty, without allocating. After an error it is
// to be called again with the same payload. That writes every byte anew, as it must: a
// failed sync may have dropped them from the cache.
func (j *Journal) append(payload []byte) error {
	j.buf = append(appendFrameHeader(j.buf[:0], payload, j.salt, j.size), payload...)
	if _, err := j.file.WriteAt(j.buf, j.size); err != nil {
		return err
	}
	if err := j.file.Sync(); err != nil {
		return err
	}
	j.size += int64(len(j.buf))
	return nil
}

// replace makes a snapshot the journal's only frame. A power cut leaves the old journal
// or the new one.
func (j *Journal) replace(snapshot []byte) error {
	salt := rand.Uint32()
	head := appendFrameHeader(appendHeader(nil, salt), snapshot, salt, int64(headerSize))
	next, err := j.disk.Create(nextName)
	if err != nil {
		return err
	}
	if err := writeAndSync(next, head, snapshot); err != nil {
		// Give the space back: the old journal may need it.
		_, _ = next.Close(), j.disk.Remove(nextName)
		return err
	}
	j.Close() // from here on it is not known which file has the name after a power cut
	if err = j.disk.Rename(nextName, FileName); err == nil {
		err = j.disk.Sync()
	}
	if err != nil {
		_ = next.Close()
		return err
	}
	j.file = next
	j.salt = salt
	j.size = int64(len(head) + len(snapshot))
	return nil
}

func writeAndSync(f File, head, body []byte) error {
	if _, err := f.WriteAt(head, 0); err != nil {
		return err
	}
	if _, err := f.WriteAt(body, int64(len(head))); err != nil {
		return err
	}
	return f.Sync()
}

// Close closes the file. Every frame has been synced, so nothing depends on its result.
func (j *Journal) Close() {
	if j.file != nil {
		_ = j.file.Close()
		j.file = nil
	}
}
