package view

import (
	"strings"
	"testing"
	"time"

	"greenpack/transport"
)

func TestAPauseIsShownWithItsCauseAndItsEnd(t *testing.T) {
	now := time.Date(2030, 6, 1, 8, 0, 0, 0, time.Local)
	state := &transport.State{Waiting: 2, GreenOnly: 2, Paused: map[transport.Reason]int{transport.NoSurplus: 1}, Unanswered: 3}
	for _, c := range []struct{ got, want string }{
		{Line(&transport.Decision{ID: "a", Status: transport.Pausing, Turn: 2, Bin: "b", Reason: transport.OverLimit, HeldBy: "signal"}),
			"pausing  a  turn 2 on b: the site passed the signal's limit"},
		{Line(&transport.Decision{ID: "a", Status: transport.Paused, Bin: "b", Reason: transport.BetterLater, Time: now.UnixMilli(), StartIn: 3600}),
			"paused   a  frozen on b  better power is expected later; planned for 09:00, in 1h00m"},
		{outlook(now, &transport.Job{Status: transport.Paused, Reason: transport.ByClient, StartIn: 60, LatestIn: 7200, TTL: 60}),
			"waits for its planned start; planned for 08:01, in 1m00s; by 10:00; paused: its client chose to pause"},
		{outlook(now, &transport.Job{Status: transport.Paused, Reason: transport.GaveWay, GreenOnly: true}), "waits for spare power; paused: another job needed its room or its power"},
		{strings.Join(waitingLines(state), "|"), "waiting for spare power 2|paused 1: no power is spare"},
		{strings.Join(transport.Warnings(state), "|"), "jobs that were asked to pause over ten minutes ago and still run: 3; see greenpack jobs"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
