// Package agent is greenpack's agent. [Core] takes readings, requests and time, and
// gives decisions; it does no I/O. [Run] drives a core from sensors and a broker, and
// stores each outcome before it is published.
//
// One job goes from the broker to the journal and back like this:
//
//  1. The link puts the message in a bounded inbox, and does not acknowledge it yet.
//  2. The loop, which is the one goroutine that owns the engine, decodes each request into a reused struct.
//  3. The core answers a known id from memory. For a new id, the planner says whether the job waits. If not, each feed's
//     packer names a bin, and the cheapest bin that passes the gate wins.
//  4. The engine encodes the decision into the open batch. The batch is sealed as soon as the disk is free, so commits
//     form groups exactly when the disk is the bottleneck.
//  5. The store goroutine appends the batch's records to the journal as one frame, and syncs.
//  6. The publish goroutine publishes each decision, and only then acknowledges its request.
//
// If the power goes before step 5 ends, the job was never promised and its request comes again. If it goes later, the
// repeat finds the stored outcome. Steps 2 to 5 allocate nothing between snapshots. When the disk or the broker is slow,
// no batch comes back, the loop stops reading its inbox, and requests wait at the broker. Sensors and switches have
// goroutines of their own, and reach the loop only through channels.
package agent
