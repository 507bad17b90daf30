package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"greenpack/internal/pause"
)

const outputFolder = "output"

// A Stream is one of a job's two logs.
type Stream struct {
	suffix    string
	partBytes int64
}

// The streams.
var (
	Output = Stream{".out", 4 << 20}    // what a job's command and hooks have written
	Notes  = Stream{".notes", 64 << 10} // what the runner has said of the job
)

// parts returns the stream's files. When the newer is full, it takes the place of the older.
func (s Stream) parts(dir string, job uint64) (older, newer string) {
	newer = filepath.Join(dir, outputFolder, fmt.Sprint(job, s.suffix))
	return newer + ".1", newer
}

func outputFiles(dir string, job uint64) (paths []string) {
	for _, s := range []Stream{Output, Notes} {
		older, newer := s.parts(dir, job)
		paths = append(paths, older, newer)
	}
	return paths
}

// write keeps no file open, since most jobs only wait. It reports whether earlier text was dropped to make room.
func (s Stream) write(dir string, job uint64, p []byte) (dropped bool, err error) {
	older, newer := s.parts(dir, job)
	if info, err := os.Stat(newer); err == nil && info.Size() >= s.partBytes {
		_, err = os.Stat(older)
		if dropped = err == nil; os.Rename(newer, older) != nil {
			return false, errors.New("the log cannot be rotated")
		}
	}
	f, err := os.OpenFile(newer, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return dropped, err
	}
	_, err = f.Write(p)
	return dropped, errors.Join(err, f.Close())
}

// jobLog writes a job's streams. It is safe for concurrent use.
type jobLog struct {
	dir string
	job uint64

	mu          sync.Mutex
	saidDropped bool
	lost        error // the first failure to store output
	reader      *os.File
	writer      *os.File
	drained     chan struct{}
}

func (l *jobLog) say(message string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.note(message)
}

func (l *jobLog) note(message string) {
	var lines []byte
	for line := range strings.SplitSeq(message, "\n") {
		lines = fmt.Appendln(lines, time.Now().Format(time.DateTime), line)
	}
	_, _ = Notes.write(l.dir, l.job, lines) // the job goes on without them
}

// Write never fails, since a full disk must not stop the work.
func (l *jobLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	dropped, err := Output.write(l.dir, l.job, p)
	if dropped && !l.saidDropped {
		l.saidDropped = true
		l.note(fmt.Sprintf("the output is long, so only its last %d MiB or more are kept", Output.partBytes>>20))
	}
	if l.lost == nil {
		l.lost = err
	}
	return len(p), nil
}

// pipe returns both ends of one that leads to the output. They are nil if there can be none.
func (l *jobLog) pipe() (reader, writer *os.File) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.writer != nil {
		return l.reader, l.writer
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		l.lost = err
		return nil, nil
	}
	drained := make(chan struct{})
	l.reader, l.writer, l.drained = reader, writer, drained
	go func() {
		defer close(drained)
		_, _ = io.Copy(l, reader)
		_ = reader.Close()
	}()
	return reader, writer
}

// close waits a moment for the last output, and returns why any was lost. What the work has left running may write on.
func (l *jobLog) close() error {
	l.mu.Lock()
	writer, drained := l.writer, l.drained
	l.writer = nil
	l.mu.Unlock()
	if writer != nil {
		_ = writer.Close()
		select {
		case <-drained:
		case <-time.After(time.Second):
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lost
}

// Copy writes a job's stream to w. At its end it waits for more while more says so.
func (s Stream) Copy(ctx context.Context, w io.Writer, dir string, job uint64, more func() bool) error {
	const poll = 200 * time.Millisecond
	older, newer := s.parts(dir, job)
	if f, err := os.Open(older); err == nil {
		_, err = io.Copy(w, f)
		if err = errors.Join(err, f.Close()); err != nil {
			return err
		}
	}
	var f *os.File
	defer func() { _ = f.Close() }()
	for last := false; ; {
		last = last || !more()
		current, err := os.Stat(newer)
		if f != nil {
			if _, err := io.Copy(w, f); err != nil {
				return err
			}
		}
		open, _ := f.Stat() // nil while there is no file
		switch {
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return err
		case err == nil && !os.SameFile(open, current):
			_ = f.Close()
			f, _ = os.Open(newer) // or else it has just been rotated again
		case last || !pause.For(ctx, poll):
			return nil
		}
	}
}
