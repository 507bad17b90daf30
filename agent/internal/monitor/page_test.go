package monitor

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of the page")

const markup = `<img src=x onerror="document.title='run'">`

// busyRack has run for five days, up to an evening.
func busyRack(t *testing.T, bins int) *engine.Engine {
	f := core.FeedConfig{Name: "roof", Sharing: core.Pooled}
	f.Config = site.Config{Inputs: []wire.Input{wire.Price}, Tariff: site.Table{At: func(time.Time) float64 { return 0.3 }, Flat: true}, PriceUnit: "EUR"}
	for b := range bins {
		f.Bins = append(f.Bins, fmt.Sprint("roof-", b+1))
	}
	c, err := core.New(core.Config{Name: "rack1", MaxJobs: 8192, Policy: core.Policy{Name: policy.FirstFit, Beta: 5}, Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 250, IdleWatts: 50}}}, Feeds: []core.FeedConfig{f}})
	testenv.Must(t, err)
	var d wire.Decision
	ends, jobs := map[int][]string{}, 0.0
	placed := func(step int) {
		if d.Status == wire.Placed {
			ends[step+8] = append(ends[step+8], strings.Clone(d.ID))
		}
	}
	for step := range 4*96 + 90 {
		now := time.Duration(step) * 15 * time.Minute
		c.SetTime(now, time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC).Add(now))
		c.SetReading(0, wire.Output, site.Reading{Value: 230 * float64(bins) * max(0, -math.Cos(float64(step)*math.Pi/48)+0.3) / 1.3 * (0.85 + 0.15*math.Sin(float64(step)/3.7)), Quality: site.OK})
		for _, id := range ends[step] {
			c.Decide(&wire.Request{Op: wire.Release, ID: id}, false, &d)
		}
		for ; jobs < float64(step*bins)/20; jobs++ {
			c.Decide(&wire.Request{ID: fmt.Sprint("render-", jobs), Size: 0.3 + 0.1*math.Mod(jobs, 4), Duration: 7200, Wait: 86400 * min(1, math.Mod(jobs, 5))}, false, &d)
			placed(step)
		}
		for c.StartNext(&d) {
			placed(step)
		}
	}
	c.Decide(&wire.Request{ID: markup, Size: 0.9, Duration: 7200, Wait: 40000}, false, &d)
	c.Decide(&wire.Request{Op: wire.Drain, Bin: "roof-7"}, false, &d)
	return engine.New(c)
}

func servePage(t *testing.T, e *engine.Engine, asked *atomic.Int32) (*Server, *httptest.Server) {
	s := &Server{Online: func() bool { return true }, Page: &Page{Overview: func(context.Context) (views.Overview, error) {
		asked.Add(1)
		return e.Overview(), nil
	}}}
	s.Update(e.Status())
	server := httptest.NewUnstartedServer(http.HandlerFunc(s.answer))
	t.Cleanup(server.Close)
	return s, server
}

func TestThePageIsReadOnlyAndAsksOnlyForItsData(t *testing.T) {
	var asked atomic.Int32
	s, _ := servePage(t, busyRack(t, 8), &asked)
	status := func(method, path string) int {
		w := httptest.NewRecorder()
		s.answer(w, httptest.NewRequest(method, path, nil))
		return w.Code
	}
	if got := fmt.Sprint(status("GET", "/"), status("GET", "/metrics"), status("POST", "/page.json"), status("GET", "/page/page.js"), asked.Load()); got != "200 200 405 404 0" {
		t.Error(got)
	}
	if got := fmt.Sprint(status("GET", "/page.json"), asked.Load()); got != "200 1" {
		t.Error(got)
	}
	if s.Page = nil; status("GET", "/") != http.StatusNotFound {
		t.Error("the page is served without being asked for")
	}
}

func chromium(t *testing.T, args ...string) string {
	args = append(strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update
		--disable-sync --hide-scrollbars --virtual-time-budget=5000`), append([]string{"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir=" + t.TempDir()}, args...)...)
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "chromium", args...)
	cmd.Env = append(os.Environ(), "TZ=UTC", "LANGUAGE=en_US")
	out, err := cmd.Output()
	testenv.Must(t, err)
	return string(out)
}

func TestThePageInABrowser(t *testing.T) {
	if !testenv.HasTools() {
		t.Skip("it needs Chromium: set GREENPACK_TEST_TOOLS=1")
	}
	for _, bins := range []int{8, 1000} {
		var asked atomic.Int32
		e := busyRack(t, bins)
		s, server := servePage(t, e, &asked)
		server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/phone" { // Chromium's own window cannot be so narrow
				fmt.Fprint(w, `<!doctype html><body style="margin:0"><iframe src="/" style="border:0" width="375" height="1500"></iframe>`)
				return
			}
			if r.URL.Path == "/page.json" {
				s.Page.builtAt = time.Time{} // the browser's time is virtual
				if asked.Load() == 1 {
					e.SetReading(0, wire.Output, site.Reading{Quality: site.Stale, Err: errors.New("<b>no answer</b>")})
				}
			}
			s.answer(w, r)
		})
		server.Start()
		dom := chromium(t, "--dump-dom", server.URL)
		for _, want := range []string{
			"<title>rack1 · greenpack</title>", "less from the grid", "EUR", "2030-06-04", "waits for more sun", "there is no meter", "No limit is set.", `<rect class="job"`, `<g class="future"><polygon class="output"`,
			"roof-7: ", "drained", "the output sensor is stale: &lt;b&gt;no answer", // which came with an update
		} {
			if !strings.Contains(dom, want) {
				t.Errorf("%d bins: the page lacks %q", bins, want)
			}
		}
		if bins == 1000 && strings.Count(dom, `<td><p class="jobs"><span>render-`) != 6 {
			t.Error("the jobs of the first six servers are not named")
		}
		if bins == 8 && !strings.Contains(dom, "<p>&lt;img src=x") {
			t.Error("an id is not shown as text")
		}
		if cells := strings.Count(dom, "--level:"); cells != bins || strings.Contains(dom, "<img") || strings.Contains(dom, "NaN") || strings.Contains(dom, "undefined") {
			t.Errorf("%d of %d bins in\n%.5000s", cells, bins, dom)
		}
		for name, size := range map[string]string{"": "1000,1400", "phone": "500,1500"} {
			if *screenshots != "" {
				chromium(t, "--window-size="+size, "--screenshot="+filepath.Join(*screenshots, fmt.Sprint("page", bins, name, ".png")), server.URL+"/"+name)
			}
		}
	}
}

const unlikeOverview = `{
	"state": {"name": "home", "time": 1906567200000, "jobs": 3, "bins_open": 2, "waiting": 1, "draw_watts": 420,
		"today": {"green_wh": 0, "grid_wh": 0, "saved_wh": 0}, "feeds": [{"name": "roof", "watts": 900, "bins": 3}]},
	"account": {"green_wh": 0, "grid_wh": 0, "saved_wh": 0},
	"bins": [
		{"name": "mini", "level": 0.375, "on": true, "always_on": true, "has": {"cpus": 4, "memory": 17179869184}, "used": {"cpus": 1.5, "memory": 536870912}},
		{"name": "xeon", "level": 0, "has": {"cpus": 24}, "used": {}},
		{"name": "desktop", "level": 0.5, "on": true, "has": {"cpus": 16, "memory": 68719476736, "gpus": 1}, "used": {"cpus": 8, "gpus": 1}}],
	"waiting": [{"id": "train", "size": 0.17, "cpus": 4, "memory": 8589934592, "gpus": 1, "on": "cuda <i>", "why": "waits for room", "start_in": 0}]
}`

// overviewInABrowser checks that the page of an overview has some texts.
func overviewInABrowser(t *testing.T, name, overview string, wants ...string) {
	if !testenv.HasTools() {
		t.Skip("it needs Chromium: set GREENPACK_TEST_TOOLS=1")
	}
	s := &Server{Online: func() bool { return true }, Page: &Page{}}
	s.Update(views.Status{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/page.json" {
			fmt.Fprint(w, overview)
			return
		}
		s.answer(w, r)
	}))
	defer server.Close()
	dom := chromium(t, "--dump-dom", server.URL)
	for _, want := range wants {
		if !strings.Contains(dom, want) {
			t.Errorf("the page lacks %q:\n%s", want, dom)
		}
	}
	if *screenshots != "" {
		chromium(t, "--window-size=700,1000", "--screenshot="+filepath.Join(*screenshots, name+".png"), server.URL)
	}
}

func TestThePageOfUnlikeServers(t *testing.T) {
	overviewInABrowser(t, "unlike", unlikeOverview,
		"mini: 38% full, 1.5 of 4 CPUs, 0.5 of 16 GiB, always on", `"xeon: off, 0 of 24 CPUs"`, "<small>1 of 1 GPU</small>",
		"<small>4 CPUs, 8&nbsp;GiB, 1 GPU, on cuda or &lt;i&gt;</small>")
}

const meteredOverview = `{
	"state": {"name": "home", "time": 1906567200000, "jobs": 1, "bins_open": 1, "waiting": 1, "draw_watts": 400, "measured_watts": 300,
		"today": {"green_wh": 600, "grid_wh": 400, "saved_wh": 100}, "feeds": [{"name": "roof", "watts": 900, "quality": "ok", "bins": 3}],
		"kept_on": {"xeon": "busy says <b>so"}, "draw_when_off": {"desktop": 40},
		"servers": [{"feed": "roof", "bin_names": ["xeon"], "watts": 200, "idle_watts": 50, "learned_watts": 310, "learned_idle_watts": 95}]},
	"flows": [{"feed": "roof", "parts": [{"name": "rack", "watts": -400, "words": "takes 400 W", "note": "75% measured"}]}],
	"account": {"green_wh": 600, "grid_wh": 400, "saved_wh": 100, "measured_wh": 1000},
	"bins": [{"name": "mini", "level": 0.5, "on": true, "jobs": 3, "named": [{"id": "<u>", "status": "paused"}]}, {"name": "xeon", "level": 0, "on": true}, {"name": "desktop", "level": 0}],
	"waiting": [{"id": "train", "size": 0.5, "status": "paused", "reason": "better_later", "bin": "mini", "why": "waits for more sun", "why_pause": "better power is expected later", "start_in": 3600, "latest_in": 7200}]
}`

func TestThePageOfMeteredServers(t *testing.T) {
	overviewInABrowser(t, "metered", meteredOverview,
		`class="part rack takes"`, "75% measured", "<span>&lt;u&gt; (frozen)</span><span>and 2 more</span>", "The energy drawn is measured.", "<small>kept on: busy says &lt;b&gt;so</small>", "still draws 40",
		"Learned for the like of xeon: 95", "frozen on mini: better power is expected later")
}
