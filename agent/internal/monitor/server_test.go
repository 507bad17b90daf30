package monitor

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// pipes is a listener in memory, so that a server can run on synctest's clock.
type pipes struct {
	backlog chan net.Conn
	closed  chan struct{}
	once    sync.Once
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.backlog:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (*pipes) Addr() net.Addr { return &net.UnixAddr{} }

// dial connects, and sends text for as long as the server reads it.
func (p *pipes) dial(t *testing.T, text string) net.Conn {
	client, server := net.Pipe()
	t.Cleanup(func() { _ = client.Close() })
	p.backlog <- server
	if text != "" {
		go func() { _, _ = io.WriteString(client, text) }()
	}
	return client
}

func request(path, headers string) string {
	return "GET " + path + " HTTP/1.1\r\nHost: rack\r\n" + headers + "\r\n"
}

// get returns a response's status code and body.
func (p *pipes) get(t *testing.T, path, headers string) string {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(p.dial(t, request(path, headers))), nil)
	testenv.Must(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	testenv.Must(t, err)
	return fmt.Sprint(response.StatusCode, " ", string(body))
}

func healthy() *Server {
	s := &Server{Online: func() bool { return true }}
	s.Update(views.Status{State: transport.State{Storage: transport.StorageOK}})
	return s
}

// serve runs a server until ctx ends. synctest fails a test that leaves any of it running.
func serve(ctx context.Context, s *Server) *pipes {
	p := &pipes{backlog: make(chan net.Conn, 1024), closed: make(chan struct{})}
	go s.Serve(ctx, p)
	return p
}

// idleClients is what each kind of client sends before it falls silent.
var idleClients = map[string]string{
	"nothing":          "",
	"half a request":   "GET /metrics HTTP/1.1\r\nHo",
	"half a body":      request("/metrics", "Content-Length: 100\r\n") + "x",
	"a single request": request("/metrics", ""),
}

// countOpen connects n clients, and counts those on which the server has not hung up.
func countOpen(t *testing.T, p *pipes, n int, text string) *atomic.Int32 {
	var open atomic.Int32
	for range n {
		conn := p.dial(t, text)
		open.Add(1)
		go func() {
			_, _ = io.Copy(io.Discard, conn)
			open.Add(-1)
		}()
	}
	synctest.Wait()
	return &open
}

func TestIdleClientsNeitherStallAScrapeNorPileUp(t *testing.T) {
	for name, text := range idleClients {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p, start := serve(t.Context(), healthy()), time.Now()
				open := countOpen(t, p, 200, text)
				if open.Load() > maxConnections {
					t.Errorf("%d connections are open", open.Load())
				}
				if page := p.get(t, "/metrics", ""); !strings.Contains(page, "\ngreenpack_jobs 0\n") || time.Since(start) > 0 {
					t.Errorf("after %v: %.40q", time.Since(start), page)
				}
				time.Sleep(3 * time.Minute)
				if open.Load() > 0 {
					t.Errorf("%d connections never time out", open.Load())
				}
			})
		})
	}
}

func TestAClientThatDoesNotReadIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := serve(t.Context(), healthy()).dial(t, request("/metrics", ""))
		time.Sleep(time.Minute)
		if page, _ := io.ReadAll(conn); len(page) > 0 {
			t.Errorf("the server kept %d bytes for it", len(page))
		}
	})
}

func TestStoppingHangsUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		open := countOpen(t, serve(ctx, healthy()), 3, "")
		stop()
		synctest.Wait()
		if open.Load() > 0 {
			t.Errorf("%d connections outlive the server", open.Load())
		}
	})
}

func TestAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var online atomic.Bool
		s := healthy()
		s.Online = online.Load
		p := serve(t.Context(), s)
		want := func(path, headers, answer string) {
			t.Helper()
			if got := p.get(t, path, headers); !strings.HasPrefix(got, answer) {
				t.Errorf("%s: got %q, want %q", path, got, answer)
			}
		}
		want("/healthz", "", "503 not connected to the broker\n")
		online.Store(true)
		want("/healthz", "", "200 ok\n")
		want("/other", "", "404 try /metrics or /healthz\n")
		want("/metrics", "Cookie: "+strings.Repeat("x", 32<<10)+"\r\n", "431 ")
		s.Update(views.Status{State: transport.State{Storage: transport.StorageFailing}})
		want("/healthz", "", "503 the journal cannot be written\n")
		time.Sleep(silentLimit + time.Second)
		want("/healthz", "", "503 the decision loop is silent\n")
	})
}
