package monitor

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/VictoriaMetrics/metrics"

	"greenpack/transport"
)

// silentLimit is how long the loop, which reports at least every 30 s, may go without.
const silentLimit = time.Minute

// Server answers /metrics and /healthz from the latest report, so a scrape never touches
// the core.
type Server struct {
	Online func() bool
	latest atomic.Pointer[datedReport]
}

type datedReport struct {
	Report
	at time.Time
}

// Update replaces the report. It is called once before Serve.
func (s *Server) Update(r Report) { s.latest.Store(&datedReport{r, time.Now()}) }

// Serve answers on a listener until ctx ends.
func (s *Server) Serve(ctx context.Context, l net.Listener, log *slog.Logger) {
	const timeout = 10 * time.Second
	metrics.ExposeMetadata(true)
	server := &http.Server{
		Handler: s, ReadTimeout: timeout, WriteTimeout: timeout, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 8 << 10,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(l); ctx.Err() == nil {
		log.Error("the metrics endpoint has stopped", "error", err)
	}
}

func (s *Server) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	switch r := s.latest.Load(); request.URL.Path {
	case "/metrics":
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		r.writeMetrics(w, s.Online())
	case "/healthz":
		if trouble := s.trouble(r); trouble != "" {
			http.Error(w, trouble, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	default:
		http.Error(w, "try /metrics or /healthz", http.StatusNotFound)
	}
}

// trouble says why a request would get no decision. A stale sensor is no such reason.
func (s *Server) trouble(r *datedReport) string {
	switch {
	case time.Since(r.at) > silentLimit:
		return "the decision loop is silent"
	case r.Storage != transport.StorageOK:
		return "the journal cannot be written"
	case !s.Online():
		return "not connected to the broker"
	}
	return ""
}
