package view

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

// Fleet is what several agents are doing now.
type Fleet struct {
	Sites    []Site   `json:"sites"`
	Total    Load     `json:"total"`
	Warnings []string `json:"warnings"`
}

// Site is an agent that is online.
type Site struct {
	Agent string `json:"agent"`
	Load
	State *transport.State `json:"state"`
}

// Load is the jobs and the watts of one site, or of all.
type Load struct {
	Running        int     `json:"running"`
	Waiting        int     `json:"waiting"`
	OutputWatts    float64 `json:"output_watts"`
	DrawWatts      float64 `json:"draw_watts"`
	GreenRoomWatts float64 `json:"green_room_watts"`
}

// NewFleet takes the agents' states.
func NewFleet(online, offline []transport.State) *Fleet {
	f := &Fleet{Warnings: append([]string{}, sharedArrays(online)...)}
	for i := range offline {
		f.Warnings = append(f.Warnings, fmt.Sprintf("%s is offline; it last reported at %s", text.Plain(offline[i].Name), time.UnixMilli(offline[i].Time).Format("2006-01-02 15:04")))
	}
	for i := range online {
		s := &online[i]
		l := Load{Running: s.Jobs, Waiting: s.Waiting, DrawWatts: s.DrawWatts, GreenRoomWatts: s.GreenRoomWatts}
		for j := range s.Feeds {
			l.OutputWatts += s.Feeds[j].Watts
		}
		t := f.Total
		f.Total = Load{t.Running + l.Running, t.Waiting + l.Waiting, t.OutputWatts + l.OutputWatts, t.DrawWatts + l.DrawWatts, t.GreenRoomWatts + l.GreenRoomWatts}
		f.Sites = append(f.Sites, Site{s.Name, l, s})
		for _, warning := range summary.Warnings(s, nil) {
			f.Warnings = append(f.Warnings, text.Plain(s.Name)+": "+warning)
		}
	}
	return f
}

// alike is the share by which two agents' smoothed readings of one array may differ.
const alike = 0.002

// sharedArrays warns of agents that seem to read one array, where no grid meter shows one of them what the other draws.
func sharedArrays(states []transport.State) (warnings []string) {
	type reading struct {
		agent string
		watts float64
	}
	var unmetered []reading
	for i := range states {
		for j := range states[i].Feeds {
			feed, agent := &states[i].Feeds[j], text.Plain(states[i].Name)
			if _, metered := feed.Inputs[wire.Grid]; metered || feed.Watts < 1 || feed.Quality != "ok" || feed.Clipped {
				continue
			}
			if at := slices.IndexFunc(unmetered, func(r reading) bool { return r.agent != agent && math.Abs(r.watts-feed.Watts) <= alike*r.watts }); at >= 0 {
				warnings = append(warnings, fmt.Sprintf("%s and %s both read %.0f W and have no grid meter: if that is one array, each spends all of it, so give each a meter, or its share as scale",
					unmetered[at].agent, agent, feed.Watts))
			}
			unmetered = append(unmetered, reading{agent, feed.Watts})
		}
	}
	return warnings
}

// Write shows a row for each site.
func (f *Fleet) Write(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "site\trunning\twaiting\toutput W\tdraw W\tgreen room W")
	for _, s := range append(slices.Clone(f.Sites), Site{Agent: "in all", Load: f.Total}) {
		fmt.Fprintf(w, "%s\t%d\t%d\t%.0f\t%.0f\t%.0f\n", text.Plain(s.Agent), s.Running, s.Waiting, s.OutputWatts, s.DrawWatts, s.GreenRoomWatts)
	}
	if len(f.Warnings) > 0 {
		fmt.Fprintf(w, "\nNeeds attention\n  %s\n", strings.Join(f.Warnings, "\n  "))
	}
	fmt.Fprintln(w, "\nWith --agent, status shows one site's power, servers and jobs.")
	return w.Flush()
}

// FleetJobs writes a table for each agent that has jobs, and their number in all.
func FleetJobs(out io.Writer, agents []string, lists [][]transport.Job) error {
	all := 0
	for i, jobs := range lists {
		if all += len(jobs); len(jobs) == 0 {
			continue
		}
		fmt.Fprintf(out, "%s has %s:\n", text.Plain(agents[i]), text.Counted(len(jobs), "job"))
		if err := Jobs(out, jobs); err != nil {
			return err
		}
		fmt.Fprintln(out)
	}
	_, err := fmt.Fprintf(out, "In all: %s at %s.\n", text.Counted(all, "job"), text.Counted(len(agents), "site"))
	return err
}

// FleetAccount is the sum of several agents' accounts. Its money is in the unit of the first that has a price.
type FleetAccount struct {
	transport.Account
	Sites []SiteAccount `json:"sites"`
}

// SiteAccount is one of those.
type SiteAccount struct {
	Agent string `json:"agent"`
	transport.Account
}

// NewFleetAccount adds accounts up, day by day.
func NewFleetAccount(agents []string, accounts []transport.Account) *FleetAccount {
	f := &FleetAccount{Account: transport.Account{NoGrid: true, NoOutput: true, Days: []wire.Day{}}}
	for i, a := range accounts {
		f.Sites = append(f.Sites, SiteAccount{agents[i], a})
		f.Priced, f.Unit, f.Carbon = f.Priced || a.Priced, cmp.Or(f.Unit, a.Unit), f.Carbon || a.Carbon
		f.NoGrid, f.NoOutput = f.NoGrid && a.NoGrid, f.NoOutput && a.NoOutput
	}
	days := map[string]wire.Energy{}
	for i := range accounts {
		a := &accounts[i]
		f.Energy = f.Plus(f.inCommon(a, a.Energy))
		for _, day := range a.Days {
			days[day.Date] = days[day.Date].Plus(f.inCommon(a, day.Energy))
		}
	}
	for _, date := range slices.Sorted(maps.Keys(days)) {
		f.Days = append(f.Days, wire.Day{Date: date, Energy: days[date]})
	}
	return f
}

// inCommon returns some of a site's energy without money in another unit, and says what the fleet's bill and carbon leave out.
func (f *FleetAccount) inCommon(of *transport.Account, e wire.Energy) wire.Energy {
	if f.Priced && (!of.Priced || !strings.EqualFold(of.Unit, f.Unit)) {
		e.Bill, e.SavedMoney, e.Forgone, e.UnpricedWh = 0, 0, 0, e.GridWh
	}
	if f.Carbon && !of.Carbon {
		e.CarbonG, e.SavedCarbonG, e.NoCarbonWh = 0, 0, e.GridWh
	}
	return e
}

// Write shows the sum by day and by site. It takes the agents' states.
func (f *FleetAccount) Write(out io.Writer, states []transport.State) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	var sites []wire.Day
	for i := range f.Sites {
		s := &f.Sites[i]
		sites = append(sites, wire.Day{Date: s.Agent, Energy: f.inCommon(&s.Account, s.Energy)})
	}
	assumedOff := 0
	for i := range states {
		assumedOff += states[i].AssumedOff
	}
	accountTable(w, &f.Account, "day", f.Days)
	fmt.Fprintln(w)
	accountTable(w, &f.Account, "site", sites)
	fmt.Fprintf(w, "\n%s\n", text.Wrap(strings.Join(summary.AccountNotes(&f.Account, assumedOff), " ")))
	return w.Flush()
}
