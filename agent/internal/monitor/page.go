package monitor

import (
	"context"
	_ "embed" // for the page's files
	"encoding/json"
	"io"
	"net/http"
	"sync"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/transport"
)

var (
	//go:embed page/index.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/page.js
	pageJS string
	//go:embed page/chart.js
	chartJS string
)

// However many look, the decision loop is asked at most once in overviewGap.
const overviewGap = 500 * time.Millisecond

// Page serves the read-only page. It does nothing between requests.
type Page struct {
	// Overview asks the decision loop, and fails if ctx ends first.
	Overview func(ctx context.Context) (views.Overview, error)

	mu      sync.Mutex
	json    []byte
	builtAt time.Time
}

// answer reports false for a path that is not the page's. trouble is why the agent can decide nothing, if that is so.
func (p *Page) answer(w http.ResponseWriter, request *http.Request, trouble string) bool {
	kind, content := "application/json", ""
	switch request.URL.Path {
	case "/":
		kind, content = "text/html", pageHTML
	case "/page.css":
		kind, content = "text/css", pageCSS
	case "/page.js":
		kind, content = "text/javascript", pageJS
	case "/chart.js":
		kind, content = "text/javascript", chartJS
	case "/page.json":
	default:
		return false
	}
	if request.Method != http.MethodGet && request.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "the page is read-only", http.StatusMethodNotAllowed)
		return true
	}
	w.Header().Set("Content-Type", kind+"; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if content != "" {
		_, _ = io.WriteString(w, content) // a failure is the client's
	} else if data, err := p.data(request.Context(), trouble); err != nil {
		http.Error(w, "the decision loop does not answer", http.StatusServiceUnavailable)
	} else {
		_, _ = w.Write(data)
	}
	return true
}

func (p *Page) data(ctx context.Context, trouble string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.builtAt) < overviewGap {
		return p.json, nil
	}
	overview, err := p.Overview(ctx)
	if err != nil {
		return nil, err
	}
	wrong := transport.Warnings(&overview.State)
	if trouble != "" {
		wrong = append([]string{trouble}, wrong...)
	}
	flows := transport.Flows(&overview.State)
	for i := range overview.Waiting {
		j := &overview.Waiting[i]
		j.Why, j.WhyPause = transport.CauseInWords(&j.Job), transport.PauseInWords(j.Reason, j.HeldBy)
	}
	for i := range overview.State.Feeds {
		f := &overview.State.Feeds[i]
		if trouble := transport.SensorWarning(f); trouble != "" {
			wrong = append(wrong, f.Name+": the output sensor is "+trouble)
		}
		f.Levels, f.BinNames = nil, nil // Bins has them
	}
	data, err := json.Marshal(struct {
		views.Overview
		Flows []transport.Flow `json:"flows"`
		Wrong []string         `json:"wrong"`
	}{overview, flows, wrong})
	if err == nil {
		p.json, p.builtAt = data, time.Now()
	}
	return data, err
}
