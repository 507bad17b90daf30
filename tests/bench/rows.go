package main

import (
	"fmt"
	"io"
	"strings"

	"greenpack/policy"
)

// goal is what a row is held to.
type goal struct {
	kind  string
	value float64
}

const (
	faster  = "× faster" // the baseline over the measurement, at least
	atLeast = "× at least"
	atMost  = "× at most"
	under   = " at most" // the measurement itself
)

type row struct {
	what, measured, baseline string // the last two are a benchmark's name and unit
	goal
}

// comparedRows have another commit as their baseline.
func comparedRows(commit string) []row {
	against := func(what, result string) row { return row{what, oursPrefix + result, theirsPrefix + result, goal{}} }
	all := []row{
		against("against "+commit+": decode, place, journal, encode", "Path/greenpack ns/op"),
		against("  its instructions", "native instructions"),
		against("  in a 32-bit build", "32-bit instructions"),
	}
	for _, name := range []string{"first-fit", "lookahead"} {
		all = append(all,
			against("  "+name+": CPU, single requests", "CPU/1/"+name+" ns/request"),
			against("    in messages of 100", "CPU/100/"+name+" ns/request"),
			against("    in messages of 1,000", "CPU/1000/"+name+" ns/request"),
			against("    speed in messages of 100", "CPU/100/"+name+" jobs/s"),
		)
	}
	return all
}

func rows() (all []row) {
	churn := func(name policy.Name, bins int, kind string) string {
		return fmt.Sprintf("Churn/%s/%d/%s ns/op", name, bins, kind)
	}
	for _, name := range policy.PaperNames() {
		for _, at := range []struct{ bins, times int }{{64, 1}, {1024, 3}, {16384, 25}} {
			r := row{fmt.Sprintf("%s, %d bins", name, at.bins), churn(name, at.bins, "indexed"), churn(name, at.bins, "linear"), goal{faster, float64(at.times)}}
			if at.bins > 64 && (name == policy.NextFit || name == policy.Harmonic) {
				r.value = 1
			}
			if name == policy.FirstFit { // its scan stops at the first bin with room, and both are nothing beside a message
				r.goal = goal{faster, 0}
			}
			all = append(all, r)
		}
		all = append(all, row{string(name) + ", 16384 over 1024 bins", churn(name, 16384, "indexed"), churn(name, 1024, "indexed"), goal{atMost, 2}})
	}
	all = append(all,
		row{"learned, 1024 bins", "Adaptive/learned/1024 ns/op", "", goal{under, 20000}},
		row{"lookahead, 1024 bins", "Adaptive/lookahead/1024 ns/op", "", goal{under, 20000}},
		row{"lookahead, 65536 bins", "Adaptive/lookahead/65536 ns/op", "", goal{}},
		row{"  a step on 1024 unlike servers", "Servers/unlike ns/op", "Servers/alike ns/op", goal{atMost, 3}},
		row{"  over the packer's alone", "Servers/unlike ns/op", "Adaptive/lookahead/1024 ns/op", goal{atMost, 3}},
		row{"  its allocations", "Servers/unlike allocs/op", "", goal{under, 0}},
		row{"a step under a floor, 10,000 running", "Floor/floor/10000 ns/op", "Floor/none/10000 ns/op", goal{atMost, 5}},
		row{"  over that with 1,000", "Floor/floor/10000 ns/op", "Floor/floor/1000 ns/op", goal{}},
		row{"  its allocations", "Floor/floor/10000 allocs/op", "", goal{under, 0}},
		row{"10,000 that can pause wait for room", "Idle %core", "", goal{}},
		row{"a plan of 1,000 waiting jobs", "Plan/1000 ns/op", "Plan/plain ns/op", goal{faster, 10}},
		row{"  of 10,000, over that", "Plan/10000 ns/op", "Plan/1000 ns/op", goal{atMost, 12}},
		row{"  its allocations", "Plan/10000 allocs/op", "", goal{under, 0}},
		row{"decode, place, journal, encode", "Path/greenpack ns/op", "Path/json-and-maps ns/op", goal{faster, 10}},
		row{"  its allocations", "Path/greenpack allocs/op", "Path/json-and-maps allocs/op", goal{under, 0}},
		row{"restart with max_jobs live jobs", "Restart/finished=100000 ms", "", goal{under, 1000}},
		row{"  after 10× the finished jobs", "Restart/finished=1000000 ms", "Restart/finished=100000 ms", goal{}},
		row{"  the journal's peak, the same", "Restart/finished=1000000 MB", "Restart/finished=100000 MB", goal{}},
		row{"written for a decision, alone", "JournalBytes/group=1 B/decision", "", goal{}},
		row{"  in groups of 100", "JournalBytes/group=100 B/decision", "", goal{}},
	)
	for _, name := range []string{"first-fit", "lookahead"} {
		all = append(all,
			row{name + ": single jobs", "Stream/" + name + " jobs/s", "Stream/echo jobs/s", goal{atLeast, 0.9}},
			row{"  in batches of 100", "Batches/" + name + " jobs/s", "Batches/echo jobs/s", goal{atLeast, 0.3}},
			row{"  by the Go client, 1,000 at a time", "Client/" + name + " jobs/s", "Stream/echo jobs/s", goal{}},
			row{"  round trip, median", "RoundTrip/" + name + " µs-median", "RoundTrip/echo µs-median", goal{atMost, 1.3}},
			row{"  round trip, 99th", "RoundTrip/" + name + " µs-99th", "RoundTrip/echo µs-99th", goal{atMost, 2}},
			row{"  submit, default Mosquitto", "DefaultBroker/" + name + " µs-median", "DefaultBroker/echo µs-median", goal{atMost, 0.1}},
			row{"  allocations", "Stream/" + name + " allocs/message", "Stream/echo allocs/message", goal{under, 80}},
			row{"  peak memory", "Stream/" + name + " MB", "Stream/echo MB", goal{atMost, 1.6}},
			row{"  peak memory, in batches", "Batches/" + name + " MB", "Stream/echo MB", goal{atMost, 1.5}},
		)
	}
	return append(all,
		row{"1024 unlike servers: single jobs", "Stream/unlike jobs/s", "Stream/echo jobs/s", goal{atLeast, 0.9}},
		row{"peak memory, planning and the page open", "Page/page MB", "Stream/echo MB", goal{atMost, 1.6}},
		row{"beside 10,000 waiting: single jobs", "Waiting/10000/planner jobs/s", "Waiting/0/planner jobs/s", goal{atLeast, 0.9}},
		row{"  round trip, 99th", "Waiting/10000/planner µs-99th", "Waiting/0/planner µs-99th", goal{atMost, 1.5}},
		row{"  peak memory", "Waiting/10000/planner MB", "Stream/echo MB", goal{}},
		row{"  jobs still waiting at the end", "Waiting/10000/planner still-waiting", "", goal{}},
		row{"beside 1,000 that can pause: single jobs", "Waiting/1000stop/planner jobs/s", "Waiting/0/planner jobs/s", goal{atLeast, 0.9}},
		row{"  round trip, 99th", "Waiting/1000stop/planner µs-99th", "Waiting/0/planner µs-99th", goal{atMost, 1.5}},
		row{"reading ten years of minutes, over one", "Minutes/10y ns/op", "Minutes/1y ns/op", goal{atMost, 12}},
		row{"  memory for one year", "Minutes/1y ×size", "", goal{under, 3}},
		row{"  memory for ten", "Minutes/10y ×size", "", goal{under, 3}},
		row{"stripped ARMv6 binary", "Size/greenpackd MB", "Size/echo MB", goal{under, 12}},
	)
}

func (r row) print(w io.Writer, all results) {
	measured, ok := all.median(r.measured)
	if !ok {
		return
	}
	number := func(x float64) string {
		if x >= 100 {
			return fmt.Sprintf("%.0f", x)
		}
		return fmt.Sprintf("%.3g", x)
	}
	var base, times, wanted, verdict string
	baseline, compared := all.median(r.baseline)
	ratio := measured / baseline
	if r.kind == faster {
		ratio = 1 / ratio
	}
	if compared {
		base, times = number(baseline), fmt.Sprintf("%.2f", ratio)
	}
	if held := r.value != 0 || r.kind == under; held {
		wanted, verdict = number(r.value)+r.kind, "MISSED"
	}
	if wanted != "" && ((r.kind == faster || r.kind == atLeast) && ratio >= r.value || r.kind == atMost && ratio <= r.value || r.kind == under && measured <= r.value) {
		verdict = "ok"
	}
	_, unit, _ := strings.Cut(r.measured, " ")
	fmt.Fprintf(w, "%s\t%s %s\t%s\t%s\t%s\t%s\n", r.what, number(measured), unit, base, times, wanted, verdict)
}
