package runner

import (
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"time"

	"greenpack/transport"
	"greenpack/transport/fleet"
)

// A connection to the socket has one request and its reply. The request is in gob, as a job is in the store. The reply
// is in JSON, which tells an exit code of 0 from none.

// mostRequestBytes is more than a command line and an environment can have together.
const mostRequestBytes = 8 << 20

// request has one of Submit, Task, Retry and Cancel, or else asks for the history of the jobs that Match.
type request struct {
	Format int
	Submit *Job
	Task   string
	Retry  string
	Cancel []string
	Match  []string
	// Broker and Agent are those that the user has named, if any.
	Broker string
	Agent  fleet.Names
}

// A Reply has the jobs that a request was about.
type Reply struct {
	Entries []Entry
	Notes   []string // for the user
	Error   string
}

func listen(dir string) (listener *net.UnixListener, err error) {
	err = withSocket(dir, func(address string) error {
		_ = os.Remove(address) // a killed runner's: this one has the store's lock
		if listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address}); err != nil {
			return err
		}
		listener.SetUnlinkOnClose(false) // the address may name a descriptor that is closed by then
		return os.Chmod(address, 0o600)
	})
	return listener, err
}

func (s *service) answer(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			time.Sleep(time.Second)
			continue
		}
		go func() {
			defer func() { _ = conn.Close() }()
			var q request
			var reply Reply
			_ = conn.SetReadDeadline(time.Now().Add(time.Minute))
			err := gob.NewDecoder(io.LimitReader(conn, mostRequestBytes)).Decode(&q)
			if err == nil {
				err = s.act(&q, &reply)
			}
			if err != nil {
				reply.Error = err.Error()
			}
			_ = json.NewEncoder(conn).Encode(reply) // a client that has gone can ask for the history
		}()
	}
}

func (s *service) act(q *request, reply *Reply) (err error) {
	otherBroker := q.Broker != "" && q.Broker != s.Broker
	switch {
	case q.Format != format:
		return errors.New("the runner is of another release than this command: restart it")
	case otherBroker && q.Cancel != nil:
		return nil
	case otherBroker:
		return fmt.Errorf("the runner uses the broker and prefix %q, and not %q: leave those flags out, or restart the runner with them", s.Broker, q.Broker)
	case q.Cancel != nil:
		return s.cancelAndWait(q, reply)
	case q.Submit == nil && q.Task == "" && q.Retry == "":
		reply.Entries = s.history(q.Match)
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var r *record
	switch {
	case q.Submit != nil && len(q.Submit.Args) > 0:
		if r, err = s.submit(q.Submit); err == nil {
			reply.Notes = s.notesOn(q.Submit)
		}
	case q.Task != "":
		r, err = s.askFor(q.Task, time.Now())
	case q.Retry != "":
		r, err = s.retry(q.Retry)
	}
	if r != nil {
		reply.Entries = []Entry{r.Entry}
	}
	return err
}

// notesOn says what may keep a new job from doing what its user expects.
func (s *service) notesOn(job *Job) (notes []string) {
	agents := s.agent(job.Agent)
	online := agents.Online()
	if able := slices.IndexFunc(online, func(name string) bool { return transport.CanHold(agents.State(name), &job.Request) }); able >= 0 {
		notes = append(notes, job.Warning(agents.State(online[able])))
	} else if len(online) > 0 {
		notes = append(notes, "warning: no server of the agent suits the job, so it will be missed")
	}
	// systemd gives MANAGERPID to the services of a user's own manager.
	if _, err := os.Stat("/var/lib/systemd/linger/" + os.Getenv("USER")); err != nil && os.Getenv("MANAGERPID") != "" {
		notes = append(notes, `warning: systemd stops the runner when you log out, until you run: sudo loginctl enable-linger "$USER"`)
	}
	return slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

func (s *service) cancelAndWait(q *request, reply *Reply) error {
	s.mu.Lock()
	if s.stopping {
		defer s.mu.Unlock()
		return errStopping
	}
	cancelled, err := s.cancel(q.Cancel, q.Agent)
	s.mu.Unlock()
	for _, a := range cancelled {
		a.awaitEnd()
		r, _ := a.snapshot()
		reply.Entries = append(reply.Entries, r.Entry)
	}
	return err
}

// history gives a job that has just ended a moment to get its usage from the agent.
func (s *service) history(patterns []string) []Entry {
	s.mu.Lock()
	entries := matching(s.records, patterns)
	ending := map[int]*active{}
	for i, e := range entries {
		if a := s.active[e.ID]; a != nil && a.ended && a.record.Number == e.Number {
			ending[i] = a
		}
	}
	s.mu.Unlock()
	for i, a := range ending {
		a.awaitEnd()
		r, _ := a.snapshot()
		entries[i] = r.Entry
	}
	return entries
}

// matching returns all for no patterns.
func matching(records []*record, patterns []string) (entries []Entry) {
	for _, r := range records {
		if patterns == nil || slices.ContainsFunc(patterns, func(pattern string) bool { return Matches(pattern, r.ID) }) {
			entries = append(entries, r.Entry)
		}
	}
	return entries
}
