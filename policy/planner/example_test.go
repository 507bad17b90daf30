package planner_test

import (
	"fmt"
	"time"

	"greenpack/policy/planner"
)

func ExamplePlanner() {
	p := planner.New(planner.Config{Jobs: 100, Bins: 4, BinWatts: 250})
	// Two days with a kilowatt from 10:00 to 16:00, up to midnight.
	for hour := range 48 {
		site := planner.Site{Bins: 4}
		if hour%24 >= 10 && hour%24 < 16 {
			site.GreenWatts = 1000
		}
		p.SetSite(site)
		p.Pass(time.Hour)
	}
	start := p.Offer(planner.Job{Size: 0.5, Duration: 2 * time.Hour}, p.Now()+24*time.Hour)
	fmt.Println("it starts in", start-p.Now())
	// Output: it starts in 10h0m0s
}
