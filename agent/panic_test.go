package agent_test

import (
	"context"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/broker"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// panics are the ways in which a child process makes Run's goroutine panic. A supervisor is a helper that runs until Run's context ends.
var panics = map[string]func(*configs.Config) agent.Options{
	"in the loop, under a supervisor": func(*configs.Config) agent.Options {
		began := time.Now()
		now := func() time.Time { return began.Add(1000 * time.Since(began)) }
		return agent.Options{Supervisor: firmware.NewSupervisor(), Simulation: &agent.Simulation{
			Start: began, Now: now, Speed: 1000, Work: func(time.Time, *agent.Core) {},
			Sense: func(at time.Time, _ int, _ transport.Input, _ float64) float64 {
				if at.Sub(began) > 10*time.Minute {
					panic("a fault of the test")
				}
				return 0
			},
		}}
	},
	"before the loop, under a supervisor": func(cfg *configs.Config) agent.Options {
		cfg.Feeds[0].Switch = configs.Switch{Type: configs.Command, On: []string{"true"}, Off: []string{"true"}, Timeout: time.Second}
		return agent.Options{
			Log:        slog.New(slog.NewTextHandler(panicsAt("level=WARN msg=\"some bins"), nil)),
			Supervisor: firmware.NewSupervisor(),
		}
	},
}

// panicsAt is a log that panics at a line with some text.
type panicsAt string

func (text panicsAt) Write(line []byte) (int, error) {
	if strings.Contains(string(line), string(text)) {
		panic("a fault of the test")
	}
	return len(line), nil
}

func TestAPanicEndsTheProcessWithItsTrace(t *testing.T) {
	if prepare := panics[os.Getenv("GREENPACK_TEST_PANIC")]; prepare != nil {
		cfg := configs.Default()
		cfg.Name, cfg.StateDir, cfg.MQTT.URL = "rack", os.Getenv("GREENPACK_TEST_DIR"), os.Getenv("GREENPACK_TEST_URL")
		cfg.Bins.Watts, cfg.Feeds = 100, []configs.Feed{configs.NewFeed("roof", 2)}
		cfg.Feeds[0].Sensor.Type = configs.Fixed
		opts := prepare(&cfg)
		t.Fatal("Run returned: ", agent.Run(context.Background(), cfg, opts))
	}
	if testing.Short() {
		t.Skip("the short run is the one under qemu, where a test cannot start its own binary")
	}
	for name := range panics {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b, err := broker.Start(t.TempDir(), 0)
			testenv.Must(t, err)
			t.Cleanup(b.Stop)
			cmd := exec.Command(os.Args[0], "-test.run=^TestAPanicEndsTheProcessWithItsTrace$")
			cmd.Env = append(os.Environ(), "GREENPACK_TEST_PANIC="+name, "GREENPACK_TEST_DIR="+t.TempDir(), "GREENPACK_TEST_URL="+b.URL())
			p := testenv.Start(t, cmd)
			if code, said := p.Exit(t), p.String(); code != 2 || !strings.Contains(said, "panic: a fault of the test") || !strings.Contains(said, "agent.(*loop).") {
				t.Errorf("exit status %d:\n%s", code, said)
			}
		})
	}
}
