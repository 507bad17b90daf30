package agent_test

import (
	"fmt"
	"log"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/sensors"
	"greenpack/transport"
)

func ExampleCore() {
	cfg := configs.Default()
	cfg.Bins.Watts, cfg.Feeds = 250, []configs.Feed{configs.NewFeed("roof", 4)}
	core, err := agent.NewCore(cfg)
	if err != nil {
		log.Fatal(err)
	}
	core.SetSample(0, sensors.Sample{Watts: 500, Quality: sensors.OK})
	var d transport.Decision
	for _, id := range []string{"a", "b"} {
		core.Decide(&transport.Request{ID: id, Size: 0.3}, &d)
		fmt.Println(d.ID, d.Status, d.Bin, "at G =", d.G)
	}
	// Output:
	// a placed roof-1 at G = 0.5
	// b placed roof-2 at G = 0.5
}
