// Command benchjournal writes a journal into the folder that it is given, for the benchmark of waiting jobs:
// a real core has seen two days that end now, each dark for six hours and then sunny for twelve.
package main

import (
	"log"
	"os"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/configs"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

func main() {
	c, err := core.Restore(new(records.State), core.Config{
		MaxJobs: 1, Policy: core.Policy{Name: policy.FirstFit}, Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 100}}},
		Feeds: []core.FeedConfig{{Name: "roof", Bins: configs.NewFeed("roof", 64).Bins}},
	}, core.Start{Journal: "bench"})
	if err != nil {
		log.Fatal(err)
	}
	e, begin := engine.New(c), time.Now().Add(-48*time.Hour)
	for hour := range 48 {
		sample := site.Reading{Quality: site.OK}
		if hour%24 >= 6 && hour%24 < 18 {
			sample.Value = 6400
		}
		e.SetReading(0, wire.Output, sample)
		at := time.Duration(hour+1) * time.Hour
		e.SetTime(at, begin.Add(at))
	}
	folder, err := journal.OpenFolder(os.Args[1])
	if err == nil {
		err = journal.New(folder).Commit(e.Step().Batch.Snapshot, nil)
	}
	if err != nil {
		log.Fatal(err)
	}
}
