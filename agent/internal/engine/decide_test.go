package engine

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

func TestADecisionHasEveryField(t *testing.T) {
	r := newRig(t, testConfig(2), newFakeDisk())
	r.shine(0, 100)
	r.wait(0)
	got := append(r.send(`{"id":"x","watts":75}`), r.send("\x82\xa2op\xa7release\xa2id\xa1x")...)
	want := []wire.Decision{
		{Seq: 1, Time: 1e12, ID: "x", Status: "placed", Bin: "a-1", Size: 0.75, Level: 0.75, Opened: true, G: 0.5, Limit: 0.5, Cost: 2.25, Reason: "open"},
		{Seq: 2, Time: 1e12, ID: "x", Status: "released", Bin: "a-1", Size: 0.75, G: 0.5, Limit: 0.5, Cost: -2.25},
	}
	if len(got) != 2 || got[0] != want[0] || got[1] != want[1] {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	wantJSON := `{"seq":1,"time":1000000000000,"id":"x","status":"placed","bin":"a-1","size":0.75,"level":0.75,"opened":true,"g":0.5,"limit":0.5,"cost":2.25,"reason":"open","duplicate":false}`
	if len(r.json) != 1 || r.json[0] != wantJSON {
		t.Errorf("only the JSON request is answered in JSON too; got %q", r.json)
	}
}

func TestOneIDHasOneOutcome(t *testing.T) {
	r := newRig(t, testConfig(2), newFakeDisk())
	r.shine(0, 100)
	r.ask(`[{"id":1,"size":0.4},{"id":"1","size":0.4},{"id":1,"size":0.3},{"id":2,"size":0.45},{"id":3,"size":0.1},{"id":4,"size":0.5},{"id":5,"size":0.6}]`,
		"1 placed a-1 open, 1 placed a-1 open again, 1 rejected id_conflict, 2 placed a-2 open, 3 placed a-1 fit, 4 placed a-2 spill, 5 rejected full")
	r.ask(`[{"op":"release","id":1},{"op":"release","id":1},{"id":1,"size":0.4},{"op":"renew","id":1},{"id":5,"size":0.6},{"op":"release","id":9}]`,
		"1 released a-1, 1 released a-1 again, 1 released a-1 again, 1 released a-1 again, 5 rejected full again, 9 rejected unknown_job")
	r.wait(10*time.Minute - 1)
	r.ask(`{"id":5,"size":0.6}`, "5 rejected full again")
	r.wait(1)
	r.ask(`[{"id":5,"size":0.6},{"id":1,"size":0.2},{"id":2,"size":0.45}]`, "5 placed a-1 spill, 1 placed a-1 spill, 2 placed a-2 open again")
}

func TestRejectionsChangeNothing(t *testing.T) {
	cfg := testConfig(2)
	cfg.MaxJobs = 1
	r := newRig(t, cfg, newFakeDisk())
	r.ask(`[{"id":1,"size":1.5},{"id":1,"watts":101},{"id":1},7,{"id":1,"size":1},{"id":2,"size":1},{"op":"drain","bin":"z"}]`,
		"1 rejected too_large, 1 rejected too_large, 1 rejected invalid, rejected invalid, 1 placed a-1 open, 2 rejected too_many_jobs, rejected unknown_bin")
	r.ask(`{"id":2,"size":1}`, "2 rejected too_many_jobs again")
	r.ask("\xc1", "rejected invalid")
	r.ask("[]", "")
	if s := views.State(r.core); s.Jobs != 1 || s.Load != 1 || r.json[len(r.json)-1] != "[]" {
		t.Errorf("%+v, %q", s, r.json)
	}
	// With room for one remembered id, the older one is free again.
	r.ask(`[{"op":"release","id":1},{"id":2,"size":1},{"op":"release","id":2},{"op":"release","id":1}]`,
		"1 released a-1, 2 placed a-1 open, 2 released a-1, 1 rejected unknown_job")
}

func TestLeases(t *testing.T) {
	r := newRig(t, testConfig(1), newFakeDisk())
	r.send(`[{"id":"x","size":0.1,"ttl":10},{"id":"y","size":0.1,"ttl":20},{"id":"z","size":0.1,"duration":1}]`)
	r.want(r.wait(9*time.Second), "")
	r.ask(`[{"op":"renew","id":"x"},{"op":"renew","id":"y","ttl":2},{"op":"renew","id":"z"}]`, "x renewed a-1, y renewed a-1, z renewed a-1")
	r.want(r.wait(2*time.Second-1), "")
	r.want(r.wait(time.Minute), "y expired a-1, x expired a-1")
	if last := r.json[len(r.json)-1]; !strings.Contains(last, `"id":"x","status":"expired"`) {
		t.Errorf("a job that was asked for in JSON expires in JSON too; got %s", last)
	}
	r.ask(`{"op":"renew","id":"x"}`, "x expired a-1 again")
}

func TestManyLeasesEndInOrder(t *testing.T) {
	const n = 3 * notices.Most
	cfg := testConfig(1)
	cfg.MaxJobs = n
	r := newRig(t, cfg, newFakeDisk())
	for i := range n {
		r.send(fmt.Sprintf(`{"id":%d,"size":0.001,"ttl":%[1]d}`, 1+i*211%n))
	}
	for i := 2; i <= n; i += 2 {
		r.send(fmt.Sprintf(`{"op":"release","id":%d}`, i))
	}
	got := append(r.wait(time.Hour), r.wait(0)...)
	for i, d := range got {
		if d.ID != fmt.Sprint(2*i+1) {
			t.Fatalf("expiry %d is of job %s", i, d.ID)
		}
	}
	if len(got) != n/2 {
		t.Errorf("%d expiries", len(got))
	}
}

func TestGFollowsTheSensor(t *testing.T) {
	cfg := testConfig(10)
	cfg.Feeds[0].ReserveWatts = 100
	r := newRig(t, cfg, newFakeDisk())
	for _, step := range []struct {
		site.Reading
		g, limit float64
	}{
		{site.Reading{Value: 301, Quality: site.OK}, 0.201, 0.201}, // the first reading is taken as it is
		{site.Reading{Value: 299, Quality: site.OK}, 0.199, 0.199}, // inside the band
		{site.Reading{Value: -5, Quality: site.OK}, 0, 1},
		{site.Reading{Value: 5000, Quality: site.OK}, 1, 1},
		{site.Reading{Value: 600, Quality: site.Stale}, 0, 1},
	} {
		r.core.SetReading(0, wire.Output, step.Reading)
		if f := views.State(r.core).Feeds[0]; f.G != step.g || f.Limit != step.limit || f.Quality != string(step.Quality) {
			t.Errorf("%+v: %+v", step, f)
		}
	}
}

func TestStateAndUsage(t *testing.T) {
	cfg := testConfig(4)
	cfg.Bins.IdleWatts = 20
	r := newRig(t, cfg, newFakeDisk())
	r.shine(0, 100)
	r.core.Rack.Feed(0).Black()
	r.send(`[{"id":1,"size":1},{"id":2,"size":0.2}]`)
	r.wait(2 * time.Hour)
	s, u := views.State(r.core), r.core.Rack.Feed(0)
	if s.Jobs != 2 || s.BinsOpen != 2 || s.Load != 1.2 || s.Black != 0.75 || s.Cost != 5.75 || s.GreenRoomWatts != 55 || s.RoomWatts != 280 {
		t.Errorf("%+v", s)
	}
	greenWh, gridWh := r.core.Site.Feed(0).Energy()
	if r.core.Draw.Totals(0).Powered != 2 || u.Black() != 0.75 || math.Abs(greenWh-200) > 1e-9 || math.Abs(gridWh-120) > 1e-9 {
		t.Errorf("%+v, %v Wh green and %v from the grid", u, greenWh, gridWh)
	}
}

func TestIDsOfEveryLengthShareSlots(t *testing.T) {
	cfg := testConfig(1)
	cfg.MaxJobs = 2
	r := newRig(t, cfg, newFakeDisk())
	for n := range 2 * wire.MaxIDBytes {
		id := strings.Repeat(string(rune('a'+n%26)), 1+n*29%wire.MaxIDBytes)
		r.ask(`{"id":"`+id+`","size":1}`, id+" placed a-1 open")
		if n%3 == 0 {
			r = newRig(t, cfg, r.disk)
		}
		r.ask(`{"op":"release","id":"`+id+`"}`, id+" released a-1")
	}
}
