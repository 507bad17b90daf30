package page

import (
	"slices"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

// content is page.json.
type content struct {
	State   wire.State       `json:"state"`
	Account wire.Account     `json:"account"`
	Past    []views.Watts    `json:"past"`
	Future  []views.Watts    `json:"future"`
	Bins    []server         `json:"bins"`
	Waiting []bar            `json:"waiting"`
	Flows   []transport.Flow `json:"flows"`
	Wrong   []string         `json:"wrong"`

	Name        string  `json:"name"`
	Time        string  `json:"time"`
	Headline    string  `json:"headline"`
	Zone        string  `json:"zone"`
	Chart       chart   `json:"chart"`
	Queue       queue   `json:"queue"`
	ServersNote string  `json:"servers_note"`
	Energy      account `json:"energy"`
}

func newContent(o *views.Overview, trouble string, chosen choice) *content {
	now := time.UnixMilli(o.State.Time)
	c := &content{
		State: o.State, Account: o.Account, Past: o.Past, Future: o.Future, Flows: transport.Flows(&o.State), Wrong: summary.Warnings(&o.State, o.Jobs),
		Name: text.Plain(o.State.Name), Time: now.Format("Mon 15:04"), Zone: "Times and days are in the agent's time zone, UTC" + now.Format("-07:00") + ".",
		Bins: servers(o), Waiting: bars(o.Jobs), Queue: newQueue(now, o.Jobs, chosen), ServersNote: serversNote(o), Energy: newAccount(o),
	}
	if o.State.Speed != 0 {
		c.Time += " (simulated)"
	}
	c.Headline = c.Time + ": " + summary.Headline(&o.State, o.Jobs) + "."
	c.Chart = newChart(now, o, c.Waiting)
	if trouble != "" {
		c.Wrong = slices.Insert(c.Wrong, 0, trouble)
	}
	c.Account.Days = latestDays(&o.Account)
	c.State.Feeds = slices.Clone(c.State.Feeds)
	for i := range c.State.Feeds {
		c.State.Feeds[i].Levels, c.State.Feeds[i].BinNames = nil, nil // Bins has them
	}
	return c
}
