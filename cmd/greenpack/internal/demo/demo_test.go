package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/transport"
)

// page is the part of page.json that the terminal shows too.
type page struct {
	State   transport.State
	Account transport.Account
	Future  []struct{ Output float64 }
}

func fetchPage(t *testing.T, site *Site) (p page) {
	response, err := http.Get("http://" + site.Page + "/page.json")
	testenv.Must(t, err)
	defer func() { _ = response.Body.Close() }()
	testenv.Must(t, json.NewDecoder(response.Body).Decode(&p))
	return p
}

func TestTheDemoHasAWeekBehindItAndPausesAJobAtDusk(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	opts := Options{Bins: 8, Day: 12 * time.Second, Policy: policy.Lookahead, Beta: 5}
	testenv.Must(t, Run(ctx, opts, func(ctx context.Context, site *Site, client *transport.Client) error {
		watching, stop := context.WithCancel(ctx)
		defer stop()
		var paused transport.Decision
		testenv.Must(t, client.Watch(watching, AgentName, func(e transport.Event) {
			for _, d := range e.Decisions {
				if d.Status == transport.Paused {
					paused = d
					stop()
				}
			}
		}))
		tally := site.Narrator.(*tally)
		after := time.UnixMilli(paused.Time).Sub(tally.start)
		if !strings.HasPrefix(paused.ID, "train-") || paused.Reason != transport.BetterLater || after < 2*time.Hour || after > 8*time.Hour {
			t.Fatalf("%v after 15:00: %+v", after, paused)
		}

		p := fetchPage(t, site)
		if len(p.Account.Days) < 8 || len(p.Future) == 0 || p.Future[0].Output < 0 || p.Account.SavedWh < 1e4 || p.State.Speed != 7200 {
			t.Errorf("the page has %+v", p)
		}
		tally.Add(&p.State)
		if line := tally.comparison(); !strings.Contains(line, fmt.Sprintf("From the grid: %.1f kWh", p.Account.GridWh/1e3)) {
			t.Errorf("the page has %.0f Wh from the grid, and the terminal says %q", p.Account.GridWh, line)
		}
		return nil
	}))
}

func TestTheThresholdDemoFillsBinsToALimitThatFollowsTheSun(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	opts := Options{Threshold: true, Bins: 8, Day: 4 * time.Second, Policy: policy.FirstFit, Beta: 5}
	testenv.Must(t, Run(ctx, opts, func(ctx context.Context, _ *Site, client *transport.Client) error {
		watching, stop := context.WithCancel(ctx)
		defer stop()
		// A bin comes close to the limit in weak sun, in strong sun and at night.
		unseen := map[string]bool{"weak": true, "strong": true, "night": true}
		testenv.Must(t, client.Watch(watching, AgentName, func(e transport.Event) {
			for _, d := range e.Decisions {
				if d.Status != transport.Placed || d.Reason != transport.Fit {
					continue
				}
				if d.Level > d.Limit || d.G > 0.25 && d.Limit != d.G || d.G < 0.15 && d.Limit != 1 {
					t.Errorf("%+v", d)
				}
				switch {
				case d.Level < d.Limit-0.1:
				case d.G == 0:
					delete(unseen, "night")
				case d.G > 0.7:
					delete(unseen, "strong")
				case d.G > 0.25 && d.G < 0.5:
					delete(unseen, "weak")
				}
			}
			if len(unseen) == 0 {
				stop()
			}
		}))
		if len(unseen) > 0 {
			t.Errorf("no bin came close to its limit in %v", unseen)
		}
		return nil
	}))
}
