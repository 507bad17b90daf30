package main

import (
	"strings"
	"testing"

	"greenpack/configs"
	"greenpack/internal/testenv"
)

func TestCheckDescribesEachKindOfServer(t *testing.T) {
	cfg, err := configs.Load(testenv.Root("configs", "home.toml"))
	testenv.Must(t, err)
	if lines := doubts(&cfg); len(lines) > 0 {
		t.Errorf("the example raises doubts: %q", lines)
	}
	cfg.Feeds[0].Switch = configs.Switch{Type: configs.GPIO, Pins: []string{"GPIO17", "GPIO22", "GPIO27"}}
	cfg.Servers[1].Switch = configs.Switch{}
	cfg.Servers[2].Switch = configs.Switch{}
	cfg.Servers[2].Labels = []string{"xeon"}
	cfg.Feeds[0].Limit.DrawWatts = 400
	got := strings.Join(append(doubts(&cfg), inWords(&cfg, &cfg.Feeds[0])...), "\n")
	for _, want := range []string{
		"mini: 4 CPUs, 16 GiB; 15 W idle, and 20 W more with every CPU busy.\nAlways on",
		"desktop: 16 CPUs, 64 GiB, 1 GPU of 300 W;",
		"pin (GPIO27) goes high",
		"CPUs count alike",
		"mini: always_on is set",
		"the label xeon is also a bin's name",
		"less than one full server (480 W)",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}
