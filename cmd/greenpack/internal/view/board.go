package view

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"greenpack/internal/text"
	"greenpack/transport"
)

const keptDecisions = 100

// The parts of a bar differ in shape as well as colour.
var (
	greenStyle = lipgloss.NewStyle().Foreground(lipgloss.Green)
	blackStyle = lipgloss.NewStyle().Foreground(lipgloss.Magenta)
	faintStyle = lipgloss.NewStyle().Faint(true)
	boldStyle  = lipgloss.NewStyle().Bold(true)
	alarmStyle = lipgloss.NewStyle().Foreground(lipgloss.Red).Bold(true)
)

// board is what is known of the agents.
type board struct {
	agents    map[string]*agentView
	decisions []heard // the latest last
	trouble   string
	brief     bool // a header sums the agents up
}

type agentView struct {
	status string
	state  *transport.State
}

type heard struct {
	agent string
	transport.Decision
}

func (b *board) apply(e transport.Event) {
	b.trouble = ""
	if e.Err != nil {
		b.trouble = text.Plain(e.Err.Error())
		return
	}
	if b.agents[e.Agent] == nil {
		b.agents[e.Agent] = &agentView{}
	}
	switch a := b.agents[e.Agent]; {
	case e.State != nil:
		a.state = e.State
	case e.Status != "":
		a.status = e.Status
	}
	for _, d := range e.Decisions[max(0, len(e.Decisions)-keptDecisions):] {
		b.decisions = append(b.decisions, heard{e.Agent, d})
	}
	b.decisions = b.decisions[max(0, len(b.decisions)-keptDecisions):]
}

// render fills at most width × height cells. The bins get the rows that they can use, up to
// all but a few, and the decisions the rest.
func (b *board) render(header []string, width, height int) string {
	var lines []string
	for _, line := range header { // wrapped and not cut, since it may be a command
		lines = append(lines, strings.Split(lipgloss.Wrap(line, width, ""), "\n")...)
	}
	if b.trouble != "" {
		lines = append(lines, alarmStyle.Render(b.trouble))
	}
	if len(b.agents) == 0 {
		lines = append(lines, "Waiting for an agent…")
	}
	names := slices.Sorted(maps.Keys(b.agents))
	fixed, feeds := len(lines)+2+min(5, height/8), 0
	for _, a := range b.agents {
		fixed += len(a.summary("", b.brief))
		if a.state != nil {
			fixed, feeds = fixed+len(a.state.Feeds), feeds+len(a.state.Feeds)
		}
	}
	rows := height - fixed
	for _, name := range names {
		a := b.agents[name]
		lines = append(lines, a.summary(name, b.brief)...)
		if a.state == nil {
			continue
		}
		for i := range a.state.Feeds {
			f := &a.state.Feeds[i]
			bins := binRows(f, a.state.Drained, width, rows/feeds)
			lines = append(append(lines, feedLine(f)), bins...)
			rows, feeds = rows-len(bins), feeds-1
		}
	}
	lines = append(lines, "", greenStyle.Render(greenCell)+" green power  "+blackStyle.Render(blackCell)+" "+b.beyondOutput()+"  "+
		faintStyle.Render(spareCell)+" unused green  "+faintStyle.Render("· q quits"))
	for _, h := range slices.Backward(b.decisions) {
		line := Line(&h.Decision)
		if len(names) > 1 {
			line = text.Plain(h.agent) + " " + line
		}
		if h.Status == transport.Rejected {
			line = alarmStyle.Render(line)
		}
		lines = append(lines, faintStyle.Render(clock(&h.Decision))+" "+line)
	}
	lines = lines[:min(len(lines), max(1, height))]
	for i, line := range lines {
		lines[i] = ansi.Truncate(line, width, "…")
	}
	return strings.Join(lines, "\n")
}

// beyondOutput says where the power comes from that the output does not give.
func (b *board) beyondOutput() string {
	from := "from the grid"
	for _, a := range b.agents {
		if a.state == nil {
			continue
		}
		if !a.state.NoGrid {
			return "from the grid"
		}
		from = "from the battery"
	}
	return from
}

func (a *agentView) summary(name string, brief bool) []string {
	if brief {
		return a.warnings()
	}
	status := text.Plain(a.status)
	if a.status != transport.Online {
		status = alarmStyle.Render(status)
	}
	line := boldStyle.Render(text.Plain(name)) + " " + status
	s := a.state
	if s == nil {
		return []string{line}
	}
	lines := []string{line + fmt.Sprintf("  %s  jobs %d  open bins %d  draw %.0f W (%s)  cost %.2f",
		text.Plain(s.Policy), s.Jobs, s.BinsOpen, s.DrawWatts, transport.MeasuredInWords(s.MeasuredWatts, s.DrawWatts), s.Cost)}
	lines = append(lines, waitingLines(s)...)
	lines = append(lines, kindLines(s.Servers)...)
	return append(lines, a.warnings()...)
}

func (a *agentView) warnings() (lines []string) {
	if a.state == nil {
		return nil
	}
	for _, warning := range transport.Warnings(a.state) {
		lines = append(lines, alarmStyle.Render(warning))
	}
	return lines
}

func feedLine(f *transport.FeedState) string {
	output := "output unknown"
	if f.NoOutput {
		output = "grid only"
	} else if f.Quality == "ok" {
		output = fmt.Sprintf("%.0f W", f.Watts)
	}
	line := fmt.Sprintf("%s  %s  G %.2f  limit %.2f", boldStyle.Render(text.Plain(f.Name)), output, f.G, f.Limit)
	if l := f.Limits; l.InForce != "" {
		line += fmt.Sprintf("  %.0f W left under %s", l.RoomWatts, text.Plain(string(l.InForce)))
	}
	if len(f.Levels) < f.Bins {
		line += fmt.Sprintf("  first %d of %d bins", len(f.Levels), f.Bins)
	}
	if trouble := transport.SensorWarning(f); trouble != "" {
		line += "  " + alarmStyle.Render(trouble)
	}
	return line
}
