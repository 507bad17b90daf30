// Package page serves the agent's read-only page.
//
// The agent writes every sentence and time, with package summary where the tool says the same, and sends them in
// page.json. The scripts only lay them out. Programs read page.json too, so its fields of numbers stay.
//
// A request takes an overview with all jobs from the decision loop, and later requests share that one for a while.
package page

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/transport/summary"
)

//go:embed index.html page.css page.js chart.js
var files embed.FS

var contentTypes = map[string]string{
	"/": "text/html", "/page.css": "text/css", "/page.js": "text/javascript", "/chart.js": "text/javascript", "/page.json": "application/json",
}

// However many look, an overview serves for leastUse, and for usePerCost times as long as it took to get.
const (
	leastUse   = 500 * time.Millisecond
	usePerCost = 10
)

// Page serves the page. It does nothing while nobody looks.
type Page struct {
	// Overview asks the decision loop, and fails if ctx ends first.
	Overview func(ctx context.Context) (views.Overview, error)

	mu       sync.Mutex
	overview *views.Overview // with its jobs sorted; nil once it has served
}

// Answer reports false for a path that is not the page's. trouble is why the agent can decide nothing, if that is so.
func (p *Page) Answer(w http.ResponseWriter, request *http.Request, trouble string) bool {
	path := request.URL.Path
	if contentTypes[path] == "" {
		return false
	}
	if request.Method != http.MethodGet && request.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "the page is read-only", http.StatusMethodNotAllowed)
		return true
	}
	w.Header().Set("Content-Type", contentTypes[path]+"; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if path != "/page.json" {
		content, _ := files.ReadFile(cmp.Or(strings.TrimPrefix(path, "/"), "index.html")) // contentTypes has only what is embedded
		_, _ = w.Write(content)                                                           // a failure is the client's
		return true
	}
	overview, err := p.current(request.Context())
	if err != nil {
		http.Error(w, "the decision loop does not answer", http.StatusServiceUnavailable)
		return true
	}
	query := request.URL.Query()
	_ = json.NewEncoder(w).Encode(newContent(overview, trouble, choice{find: query.Get("find"), open: query["open"]}))
	return true
}

// current returns an overview, which nobody may change.
func (p *Page) current(ctx context.Context) (*views.Overview, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.overview != nil {
		return p.overview, nil
	}
	started := time.Now()
	overview, err := p.Overview(ctx)
	if err != nil {
		return nil, err
	}
	summary.Sort(overview.Jobs)
	p.overview = &overview
	time.AfterFunc(max(leastUse, usePerCost*time.Since(started)), p.forget)
	return &overview, nil
}

func (p *Page) forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.overview = nil
}
