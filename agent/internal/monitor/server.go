package monitor

import (
	"context"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"greenpack/agent/internal/monitor/page"
	"greenpack/agent/internal/views"
	"greenpack/internal/text"
	"greenpack/transport"
)

// silentLimit is how long the loop, which reports at least every 30 s, may go without.
const silentLimit = time.Minute

// Server answers /metrics and /healthz from the latest report, so a scrape never touches
// the core.
type Server struct {
	Online func() bool
	// Hindrance, which may be nil, says why the agent is not online although it reaches its broker.
	Hindrance func() error
	Page      *page.Page // nil for none
	latest    atomic.Pointer[datedReport]
}

type datedReport struct {
	views.Status
	at time.Time
}

// Update replaces the report. It is called once before Serve.
func (s *Server) Update(r views.Status) { s.latest.Store(&datedReport{r, time.Now()}) }

// Serve answers on a listener until ctx ends, and then closes it and its connections.
func (s *Server) Serve(ctx context.Context, l net.Listener) {
	server := &http.Server{
		Handler:        http.HandlerFunc(s.answer),
		ReadTimeout:    5 * time.Second,
		WriteTimeout:   10 * time.Second,
		IdleTimeout:    2 * time.Minute, // Prometheus scrapes every minute by default, on one connection
		MaxHeaderBytes: 16 << 10,
		ConnState:      new(connections).track,
		ErrorLog:       log.New(io.Discard, "", 0), // its lines would break the format of the agent's log
	}
	stop := func() { _ = server.Close() }
	defer stop()
	defer context.AfterFunc(ctx, stop)()
	_ = server.Serve(l) // it waits out passing errors, such as when no file can be opened
}

func (s *Server) answer(w http.ResponseWriter, request *http.Request) {
	switch r := s.latest.Load(); request.URL.Path {
	case "/metrics":
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		writeMetrics(w, &r.Status, s.Online())
	case "/healthz":
		s.writeHealth(w, r)
	default:
		trouble := s.trouble(r)
		if trouble != "" && !s.Online() { // or a stale one would take the blame
			trouble += ". Meanwhile no sensor on the broker can be heard"
		}
		if s.Page == nil || !s.Page.Answer(w, request, trouble) {
			http.Error(w, "try /metrics or /healthz", http.StatusNotFound)
		}
	}
}

// writeHealth begins with "ok", or with why no job can start. Any other alarm is in the text and leaves the code as it
// is, since a restart of the agent would not end it.
func (s *Server) writeHealth(w http.ResponseWriter, r *datedReport) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8") // a feed's name must not be taken for markup
	if trouble := s.trouble(r); trouble != "" {
		http.Error(w, trouble, http.StatusServiceUnavailable)
	} else if slices.ContainsFunc(r.Feeds, func(f transport.FeedState) bool { return f.Limits.Blind != "" }) {
		w.WriteHeader(http.StatusServiceUnavailable)
	} else {
		fmt.Fprintln(w, "ok")
	}
	for _, a := range alarms(&r.State) {
		fmt.Fprintln(w, a.words)
	}
	for _, limit := range slices.Sorted(maps.Keys(r.Held)) {
		fmt.Fprintf(w, "%s holds jobs that are due: %d\n", transport.LimitInWords(limit), r.Held[limit])
	}
}

// trouble says why a request would get no decision. A stale sensor is no such reason.
func (s *Server) trouble(r *datedReport) string {
	switch {
	case time.Since(r.at) > silentLimit:
		return "the decision loop is silent"
	case r.Storage != transport.StorageOK:
		return "the journal cannot be written"
	case s.Online():
		return ""
	}
	if s.Hindrance != nil {
		if err := s.Hindrance(); err != nil {
			return text.Plain(err.Error())
		}
	}
	return "not connected to the broker"
}
