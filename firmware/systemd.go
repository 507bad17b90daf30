package firmware

import (
	"context"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"greenpack/internal/pause"
)

// Supervisor is the agent's side of a systemd service of Type=notify. Where systemd did not
// start the program, it does nothing.
type Supervisor struct {
	// Every is how often Beat is due, or 0 where there is no watchdog.
	Every time.Duration
	beats chan struct{}
}

// NewSupervisor reads the watchdog's period from the environment.
func NewSupervisor() *Supervisor {
	period, _ := daemon.SdWatchdogEnabled(false) // an unreadable period is no watchdog
	return &Supervisor{Every: period / 3, beats: make(chan struct{}, 1)}
}

// Beat feeds the watchdog, and never blocks.
func (s *Supervisor) Beat() { pause.Wake(s.beats) }

// Run says that the service is ready, passes each Beat on, and says that the service is
// stopping when ctx ends. If systemd cannot be told, it will act on the silence itself.
func (s *Supervisor) Run(ctx context.Context) {
	for news := daemon.SdNotifyReady; ; news = daemon.SdNotifyWatchdog {
		_, _ = daemon.SdNotify(false, news)
		select {
		case <-s.beats:
		case <-ctx.Done():
			_, _ = daemon.SdNotify(false, daemon.SdNotifyStopping)
			return
		}
	}
}
