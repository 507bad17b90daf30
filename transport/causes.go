package transport

import (
	"strings"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// Cause is what a job waits for. Package wire lists them, such as [wire.ForOutput].
type Cause = wire.Cause

// CauseInWords says what a waiting or paused job waits for, as plain text that can follow its name. Of a job that is
// listed without its cause, as by an older agent, it says only what the list shows.
func CauseInWords(j *Job) string {
	cause := j.WaitsFor
	if cause == "" {
		cause = Cause(j.HeldBy)
	}
	if cause == "" && j.GreenOnly {
		cause = wire.ForSpare
	}
	switch cause {
	case "":
		if j.StartIn > 0.01 {
			return "waits for its planned start"
		}
		return "is due, and the agent does not say what holds it"
	case wire.ForOutput:
		return "waits for more sun or wind"
	case wire.ForPrice:
		return "waits for a lower price"
	case wire.ForCarbon:
		return "waits for cleaner power from the grid"
	case wire.ForSurplus:
		return "waits for a surplus that covers it"
	case wire.ForSpare:
		return "waits for spare power"
	case wire.ForTurn:
		return "waits for its turn after other jobs"
	case wire.ForRest:
		return "rests after its pause"
	case wire.ForNothing:
		return "is about to start"
	case wire.ForRoom:
		return "waits for room on " + suitable(j)
	case wire.ForMemory:
		return "waits for free memory on " + suitable(j)
	case wire.ForGPUs:
		if j.On == "" {
			return "waits for a free GPU"
		}
		return "waits for a free GPU on " + suitable(j)
	case wire.ForService:
		return "waits for greenpack enable: every server that suits it is drained"
	case wire.ForDrainedRoom:
		return "waits for room: only a drained server has any"
	case wire.ForEarlierJob:
		return "waits behind an earlier job, for which what is free is kept"
	case wire.ForReading:
		return "waits for a sensor that has no usable reading"
	case wire.ForClient:
		return "waits for its client, which has gone"
	case wire.ForMeter:
		return "waits until the last start shows in the readings"
	case wire.ForDuration:
		return "is held by the battery's floor, since without a duration it counts as 12 hours"
	case Cause(wire.NoServer):
		return "cannot start: no server suits it any more"
	case Cause(wire.DrawLimit), Cause(wire.ImportLimit), Cause(wire.SiteLimit), Cause(wire.SignalLimit), Cause(wire.FloorLimit):
		return "is held by " + LimitInWords(Limit(cause))
	}
	return "waits for " + text.Plain(string(cause))
}

// suitable names the servers that a job can take, since others may stand empty beside it.
func suitable(j *Job) string {
	const most = 3
	names := strings.Fields(string(j.On))
	switch {
	case len(names) == 0 && j.GPUs > 0:
		return "a GPU server"
	case len(names) == 0:
		return "a server that can hold it"
	case len(names) > most:
		names = append(names[:most], "another that it names")
	}
	return text.Plain(strings.Join(names, " or "))
}
