package devices

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/configs"
	"greenpack/internal/testenv"
)

// seriesMock answers the nth request, and notes what was asked.
type seriesMock struct {
	*httptest.Server
	mu    sync.Mutex
	asked []string
}

func newSeriesMock(t *testing.T, answer func(n int, w http.ResponseWriter, r *http.Request)) *seriesMock {
	m := &seriesMock{}
	m.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.asked = append(m.asked, r.URL.Query().Get("date"))
		answer(len(m.asked)-1, w, r)
	}))
	t.Cleanup(m.Close)
	return m
}

// recipe loads the table of docs/recipes.md that names a host, with the mock in that host's place.
func (m *seriesMock) recipe(t *testing.T, host string) *configs.Series {
	block := regexp.MustCompile("```toml\n([^`]*)https://" + regexp.QuoteMeta(host) + "([^`]*)```").FindStringSubmatch(testenv.ReadFile(t, testenv.Root("docs", "recipes.md")))
	if block == nil {
		t.Fatal("the docs have no recipe for", host)
	}
	cfg, err := configs.Load(testenv.Write(t, "c.toml", testenv.ReadFile(t, testenv.Root("configs", "fixed.toml"))+"\n"+block[1]+m.URL+block[2]))
	testenv.Must(t, err)
	f := &cfg.Feeds[0]
	return f.SeriesOf(f.Inputs()[1])
}

func nordPoolDay(date string) string {
	day, _ := time.Parse(time.DateOnly, date)
	return fmt.Sprintf(`{"deliveryDateCET":%q,"multiAreaEntries":[{"deliveryStart":%q,"deliveryEnd":%q,"entryPerArea":{"SE3":%d}}]}`,
		date, day.Add(-time.Hour).Format(time.RFC3339), day.Add(23*time.Hour).Format(time.RFC3339), 250*day.Day())
}

func TestTheRecipesForSeriesFromAURL(t *testing.T) {
	for _, c := range []struct{ host, asks, answer, want string }{
		{
			"api.open-meteo.com", `^/v1/forecast\?.*minutely_15=global_tilted_irradiance_instant&.*timezone=GMT`,
			`{"utc_offset_seconds":0,"minutely_15":{"time":["2030-03-31T10:00","2030-03-31T10:15"],"global_tilted_irradiance_instant":[100,300]}}`, "10:00 1000 2",
		},
		{
			"api.forecast.solar", `^/estimate(/[\d.]+){5}\?time=utc$`,
			`{"result":{"watts":{"2030-03-31T10:00:00+00:00":0,"2030-03-31T11:00:00+00:00":800},"watt_hours":{}},"message":{"code":0}}`, "10:00 100 8",
		},
		{"dataportal-api.nordpoolgroup.com", `^/api/DayAheadPrices\?.*date=\d{4}-\d\d-\d\d`, nordPoolDay("2030-03-01"), "23:00 0.25 96"},
		{
			"api.octopus.energy", `^/v1/products/[^/]+/electricity-tariffs/[^/]+/standard-unit-rates/$`,
			`{"count":2,"results":[{"value_exc_vat":20,"value_inc_vat":21,"valid_from":"2030-03-31T10:30:00Z","valid_to":"2030-03-31T11:00:00Z"},
			{"value_exc_vat":-4,"value_inc_vat":-4.2,"valid_from":"2030-03-31T10:00:00Z","valid_to":"2030-03-31T10:30:00Z"}]}`, "10:00 -0.042 4",
		},
	} {
		m := newSeriesMock(t, func(_ int, w http.ResponseWriter, r *http.Request) {
			if !regexp.MustCompile(c.asks).MatchString(r.RequestURI) {
				t.Errorf("%s was asked for %s", c.host, r.RequestURI)
			}
			fmt.Fprint(w, c.answer)
		})
		s, err := Site{}.series(m.recipe(t, c.host))(t.Context())
		testenv.Must(t, err)
		if got := fmt.Sprintf("%s %.4g %d", s.Start.UTC().Format("15:04"), s.Values[0], len(s.Values)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.host, got, c.want)
		}
	}
}

func TestEachDayIsAskedForUntilItIsPublishedAndNotAgain(t *testing.T) {
	m := newSeriesMock(t, func(n int, w http.ResponseWriter, r *http.Request) {
		if code, early := map[int]int{1: http.StatusNoContent, 2: http.StatusNotFound}[n]; early {
			w.WriteHeader(code)
			return
		}
		fmt.Fprint(w, nordPoolDay(r.URL.Query().Get("date")))
	})
	from := Site{}.series(m.recipe(t, "dataportal-api.nordpoolgroup.com"))
	synctest.Test(t, func(t *testing.T) {
		start := time.Now() // midnight in UTC, and one o'clock in the recipe's zone
		for _, want := range []string{"0s 0.25", "2h0m0s 0.5", "23h0m0s 0.75", "47h0m0s 1"} {
			s, err := from(t.Context())
			testenv.Must(t, err)
			if got := fmt.Sprint(time.Since(start), " ", s.Values[0]); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	})
	m.Close()
	if got := strings.ReplaceAll(fmt.Sprint(m.asked), "2000-01-", ""); got != "[01 02 02 02 03 04]" {
		t.Error(got)
	}
}

func TestAFailingSourceIsAskedLessAndLessOften(t *testing.T) {
	const good = `{"result":{"watts":{"2000-01-01T10:00:00Z":1}}}`
	steps := []struct {
		code                int
		header, body, error string
		wait                time.Duration // until the next request
	}{
		{503, "Retry-After: Sat, 01 Jan 2000 02:00:00 GMT", "", "503", 2 * time.Hour},
		{429, "X-Ratelimit-Retry-At: 2000-01-01T06:00:00+01:00", "", "raise interval", 3 * time.Hour},
		{200, "", good, "<nil>", time.Hour},
		{502, "", "", "502", time.Minute},
		{502, "Retry-After: soon", "", "502", 2 * time.Minute},
		{503, "Retry-After: 600", "", "503", 10 * time.Minute},
		{404, "", "", "404", time.Hour},
		{204, "", "", "the answer is empty", 2 * time.Hour},
		{200, "", "<html>", "is not JSON", 4 * time.Hour},
		{403, "", "", "403", 6 * time.Hour},
		{429, "Retry-After: 4000000000", "", "429", 24 * time.Hour},
		{500, "", "", "500", time.Hour},
		{200, "", good, "<nil>", 0},
	}
	m := newSeriesMock(t, func(n int, w http.ResponseWriter, _ *http.Request) {
		if name, value, ok := strings.Cut(steps[n].header, ": "); ok {
			w.Header().Set(name, value)
		}
		w.WriteHeader(steps[n].code)
		fmt.Fprint(w, steps[n].body)
	})
	from := Site{}.series(m.recipe(t, "api.forecast.solar"))
	synctest.Test(t, func(t *testing.T) {
		due := time.Now()
		for i, step := range steps {
			_, err := from(t.Context())
			if said := fmt.Sprint(err); !strings.Contains(said, step.error) || strings.Contains(said, "estimate") || !time.Now().Equal(due) {
				t.Errorf("request %d came %v late: %v", i, time.Since(due), err)
			}
			due = time.Now().Add(step.wait)
		}
	})
}

func TestAnAnswerThatRepeatsItsKeyIsNotQuoted(t *testing.T) {
	for _, answer := range []string{`no such key: SECRET`, `{"error":"SECRET"}`, `{"results":"SECRET"}`, `{"results":["SECRET"]}`} {
		m := newSeriesMock(t, func(_ int, w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, answer) })
		if _, err := (Site{}).series(m.recipe(t, "api.octopus.energy"))(t.Context()); err == nil || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%s: %v", answer, err)
		}
	}
}
