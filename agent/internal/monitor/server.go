package monitor

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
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

// Serve answers on a listener until ctx ends, a few connections at a time and one request to
// each. http.Server would add half a megabyte to the agent, most of it for HTTP/2.
func (s *Server) Serve(ctx context.Context, l net.Listener) {
	const atOnce = 8
	metrics.ExposeMetadata(true)
	defer context.AfterFunc(ctx, func() { _ = l.Close() })()
	var workers sync.WaitGroup
	for range atOnce {
		workers.Go(func() {
			for ctx.Err() == nil {
				if conn, err := l.Accept(); err == nil {
					s.answer(ctx, conn)
				} else if ctx.Err() == nil {
					time.Sleep(time.Second) // such as when no file can be opened
				}
			}
		})
	}
	workers.Wait()
}

// answer drops its errors: they are the client's, which will see that it got no answer.
func (s *Server) answer(ctx context.Context, conn net.Conn) {
	const timeout, mostRequestBytes = 5 * time.Second, 16 << 10
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	_ = conn.SetDeadline(time.Now().Add(timeout))
	request, err := http.ReadRequest(bufio.NewReader(io.LimitReader(conn, mostRequestBytes)))
	if err != nil {
		return
	}
	var body bytes.Buffer
	status := s.page(&body, request.URL.Path)
	_, _ = fmt.Fprintf(conn, "HTTP/1.1 %d %s\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: %d\r\nConnection: close\r\n\r\n",
		status, http.StatusText(status), body.Len())
	if request.Method != http.MethodHead {
		_, _ = body.WriteTo(conn)
	}
}

func (s *Server) page(w io.Writer, path string) (status int) {
	switch r := s.latest.Load(); {
	case path == "/metrics":
		r.writeMetrics(w, s.Online())
	case path != "/healthz":
		fmt.Fprintln(w, "try /metrics or /healthz")
		return http.StatusNotFound
	case s.trouble(r) != "":
		fmt.Fprintln(w, s.trouble(r))
		return http.StatusServiceUnavailable
	default:
		fmt.Fprintln(w, "ok")
	}
	return http.StatusOK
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
