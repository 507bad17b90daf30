// Package view shows agents and their decisions: live in a terminal, or as lines.
package view

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

// Line describes a decision in a line of plain text.
func Line(d *transport.Decision) string {
	if d.Status == transport.Enabled && d.Bin == transport.AllBins {
		return "enabled  every bin"
	}
	var s strings.Builder
	id := text.Plain(d.ID)
	if d.ID == "" {
		id = "-"
	}
	fmt.Fprintf(&s, "%-8s %s", text.Plain(string(d.Status)), id)
	holds := summary.Holding(&transport.Job{Size: d.Size, Resources: transport.Resources{CPUs: d.CPUs, Memory: d.Memory, GPUs: d.GPUs}})
	switch bin := text.Plain(d.Bin); d.Status {
	case transport.Rejected:
		fmt.Fprintf(&s, "  %s: %s", text.Plain(string(d.Reason)), text.Plain(d.Detail))
	case transport.Placed:
		if bin == "" {
			fmt.Fprintf(&s, "  %s → each node that its scheduler chooses", holds)
		} else {
			fmt.Fprintf(&s, "  %s → %s, now %s", holds, bin, text.Fullness(d.Level))
		}
		if d.Turn > 0 {
			fmt.Fprintf(&s, "  turn %d", d.Turn)
		}
		if d.Waited > 0 {
			s.WriteString("  waited " + text.Span(d.Waited))
		}
		if d.Late {
			s.WriteString(", late")
		}
	case wire.Quoted:
		s.WriteString("  would start in " + text.Span(d.StartIn))
	case transport.Waiting:
		fmt.Fprintf(&s, "  %s  %s", holds, nextTurn(d))
	case transport.Pausing:
		fmt.Fprintf(&s, "  turn %d on %s: %s", d.Turn, bin, transport.PauseInWords(d.Reason, d.HeldBy))
	case transport.Paused:
		if bin != "" {
			s.WriteString("  frozen on " + bin)
		}
		fmt.Fprintf(&s, "  %s; %s", transport.PauseInWords(d.Reason, d.HeldBy), nextTurn(d))
	case transport.Released, transport.Expired:
		if d.Bin == "" && d.Size == 0 { // a guard
			break
		}
		if d.Bin == "" {
			s.WriteString("  withdrawn while it had no server")
			break
		}
		fmt.Fprintf(&s, "  %s ← %s, now %s", holds, bin, text.Fullness(d.Level))
		if d.Reason != "" {
			s.WriteString("  (" + text.Plain(string(d.Reason)) + ")")
		}
	default:
		if d.ID != d.Bin { // a drain or enable has its bin for an id, unless it was given one
			s.WriteString("  " + bin)
		}
		s.WriteString("  " + text.Fullness(d.Level))
	}
	if used := d.Usage(); used.Wh() > 0 {
		s.WriteString("  " + Used(used, nil))
	}
	if d.Duplicate && !d.Status.Waits() { // which is news each time, since plans change
		s.WriteString("  (duplicate)")
	}
	return s.String()
}

// Sooner is said once, after the lines that give planned starts.
const Sooner = `A job starts sooner than planned if better power comes before then.
"greenpack start ID" starts it now, and "greenpack cancel ID" withdraws it.`

// IsPlanned reports whether a decision has a job wait for better power, rather than for room or a limit.
func IsPlanned(d *transport.Decision) bool {
	return d.Status == transport.Waiting && summary.Planned(&transport.Job{StartIn: d.StartIn, HeldBy: d.HeldBy})
}

// JSONLine is a decision as on the wire, with its agent's name, and a line end.
func JSONLine(agent string, d *transport.Decision) []byte {
	return append(withAgent(d.AppendJSON(nil), agent), '\n')
}

// withAgent adds a field to the JSON object with which line ends.
func withAgent(line []byte, agent string) []byte {
	if transport.CheckName(agent) != nil { // a valid name needs only the escapes that Go and JSON share
		agent = strings.ToValidUTF8(text.Plain(agent), "?")
	}
	return append(strconv.AppendQuote(append(line[:len(line)-1], `,"agent":`...), agent), '}')
}

func clock(d *transport.Decision) string { return time.UnixMilli(d.Time).Format(time.TimeOnly) }

// Printer writes a line for each decision to Out, and everything else to Messages.
type Printer struct {
	Out, Messages  io.Writer
	JSON           bool
	status, warned map[string]string // by agent
}

// Print shows an event.
func (p *Printer) Print(e transport.Event) {
	agent := text.Plain(e.Agent)
	if p.status == nil {
		p.status, p.warned = map[string]string{}, map[string]string{}
	}
	switch {
	case e.Err != nil:
		fmt.Fprintln(p.Messages, strings.TrimPrefix(agent+": "+text.Plain(e.Err.Error()), ": "))
	case e.Status != "" && e.Status != p.status[e.Agent]:
		p.status[e.Agent] = e.Status
		fmt.Fprintf(p.Messages, "%s is %s\n", agent, text.Plain(e.Status))
	case e.State != nil:
		steady := *e.State // other watts above the same limit are no news
		steady.Feeds = slices.Clone(steady.Feeds)
		for i := range steady.Feeds {
			steady.Feeds[i].Limits.ExcessWatts = 0
		}
		if all := strings.Join(transport.Warnings(&steady), "\n"); all != p.warned[e.Agent] {
			p.warned[e.Agent] = all
			for _, warning := range transport.Warnings(e.State) {
				fmt.Fprintf(p.Messages, "%s: %s\n", agent, warning)
			}
		}
	}
	for i := range e.Decisions {
		if d := &e.Decisions[i]; p.JSON {
			_, _ = p.Out.Write(JSONLine(e.Agent, d))
		} else {
			fmt.Fprintf(p.Out, "%s %s %s\n", clock(d), agent, Line(d))
		}
	}
}
