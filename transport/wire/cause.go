package wire

// Cause is what a waiting or paused job waits for. It is one of these, or the Limit that has no power for the job.
type Cause string

// The causes that are the plan's choice.
const (
	ForOutput  Cause = "output"  // more output is expected at its start
	ForPrice   Cause = "price"   // the grid is cheaper at its start
	ForCarbon  Cause = "carbon"  // the grid is cleaner at its start
	ForSurplus Cause = "surplus" // no better time is in sight, so it starts when a surplus covers it or its wait ends
	ForSpare   Cause = "spare"   // it is green-only
	ForTurn    Cause = "turn"    // other jobs have the output until then, or will share a bin with it
	ForRest    Cause = "rest"    // it has paused a short while ago
	ForNothing Cause = "nothing" // it is about to start
)

// The causes that lie with the servers which suit the job.
const (
	ForRoom        Cause = "room"
	ForMemory      Cause = "memory"
	ForGPUs        Cause = "gpus"
	ForService     Cause = "service"      // all are drained
	ForDrainedRoom Cause = "drained_room" // only drained ones have room
	ForEarlierJob  Cause = "earlier_job"  // the room or the power that is free is kept for another job
)

// The causes that lie with what the agent knows.
const (
	ForReading  Cause = "reading"  // an input is missing
	ForClient   Cause = "client"   // it is attended, and its client has gone
	ForMeter    Cause = "meter"    // the latest starts have yet to show in the readings
	ForDuration Cause = "duration" // it gives none, and the battery's floor does not allow for the 12 hours that are assumed
)
