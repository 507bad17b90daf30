package summary

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/memory"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// dueSeconds is how near a planned start has to be to count as due.
const dueSeconds = 0.01

// Holding says what a job holds or needs, in the terms in which it asked.
func Holding(j *transport.Job) string {
	words := strconv.FormatFloat(j.Size, 'g', 3, 64)
	if j.CPUs > 0 {
		words = text.Counted(math.Round(j.CPUs*1000)/1000, "CPU")
	}
	if j.Memory > 0 {
		words += ", " + memory.Format(j.Memory)
	}
	if j.GPUs > 0 {
		words += ", " + text.Counted(j.GPUs, "GPU")
	}
	if j.Nodes > 1 && j.Bin == "" {
		return fmt.Sprintf("%d nodes of %s", j.Nodes, words)
	}
	return words
}

// NameInBin names a job among those of its server.
func NameInBin(j *transport.Job) string {
	switch j.Status {
	case transport.Paused:
		return text.Plain(j.ID) + " (frozen)"
	case transport.Pausing:
		return text.Plain(j.ID) + " (asked to pause)"
	}
	return text.Plain(j.ID)
}

// limitOf returns the limit that [transport.CauseInWords] names for a job, or "".
func limitOf(j *transport.Job) transport.Limit {
	switch limit := transport.Limit(j.WaitsFor); limit {
	case "":
		return j.HeldBy
	case transport.Limit(wire.ForDuration):
		return wire.FloorLimit
	case wire.DrawLimit, wire.ImportLimit, wire.SiteLimit, wire.SignalLimit, wire.FloorLimit, wire.NoServer:
		return limit
	}
	return ""
}

// blocked reports whether a job waits for anything but its plan. Nobody knows when that will end.
func blocked(j *transport.Job) bool {
	switch j.WaitsFor {
	case "", wire.ForOutput, wire.ForPrice, wire.ForCarbon, wire.ForSurplus, wire.ForTurn, wire.ForRest, wire.ForMeter, wire.ForNothing:
		return j.HeldBy != ""
	}
	return true
}

// Planned reports whether a job has a start ahead that waits for nothing else, such as a limit or room.
func Planned(j *transport.Job) bool { return j.StartIn >= dueSeconds && !blocked(j) }

// Start gives a waiting job's planned start and its latest, or "". It counts from now only if the job has no ListedAt.
func Start(now time.Time, j *transport.Job) string {
	if j.ListedAt != 0 {
		now = time.UnixMilli(j.ListedAt).In(now.Location())
	}
	var parts []string
	if Planned(j) {
		parts = append(parts, fmt.Sprintf("planned for %s, in %s", text.TimeIn(now, j.StartIn), text.Span(j.StartIn)))
	}
	if j.LatestIn > 0 && blocked(j) {
		parts = append(parts, "no firm start; it asked to start by "+text.TimeIn(now, j.LatestIn))
	} else if j.LatestIn > 0 {
		parts = append(parts, "by "+text.TimeIn(now, j.LatestIn))
	}
	return strings.Join(parts, "; ")
}

// Pause says why a job has paused or is asked to, or returns "".
func Pause(j *transport.Job) string {
	switch {
	case j.Reason == "":
		return ""
	case j.Status == transport.Pausing:
		return "asked to pause: " + transport.PauseInWords(j.Reason, j.HeldBy)
	}
	return "paused: " + transport.PauseInWords(j.Reason, j.HeldBy)
}
