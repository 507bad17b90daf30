package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"greenpack/cmd/greenpack/internal/replay"
	"greenpack/configs"
	"greenpack/internal/text"
)

// replayed is what a replay has found. Result is the policy that was asked for, or else the recommended one.
type replayed struct {
	replay.Result
	*replay.Comparison
	Saving *replay.Saving `json:"saving,omitempty"`
	Advice replay.Advice  `json:"advice,omitzero"`

	notes []string
}

// brief drops each job's bin, start and usage from every result but the first.
func (r replayed) brief() replayed {
	drop := func(r *replay.Result) {
		r.Assignment = nil
		r.Starts = nil
		r.Runs = nil
		r.Usage = nil
	}
	for i := 0; r.Comparison != nil && i < len(r.Policies); i++ {
		drop(&r.Policies[i])
	}
	if r.Comparison != nil && r.Pooled != nil {
		drop(r.Pooled)
	}
	for _, row := range r.savingRows() {
		drop(row.Result)
	}
	return r
}

func (r *replayed) savingRows() []replay.Titled {
	s := r.Saving
	if s == nil {
		return nil
	}
	rows := []replay.Titled{{Title: "at once, " + s.AtOnce.Method(), Result: &s.AtOnce}, {Title: "at once, by " + s.PolicyAtOnce.Policy, Result: &s.PolicyAtOnce}}
	for i := range s.Waiting {
		rows = append(rows, waitedRow(&s.Waiting[i]))
	}
	if s.Pausing != nil {
		rows = append(rows, replay.Titled{Title: "the same, and long jobs pause", Result: &s.Pausing.Result})
	}
	if s.Apart != nil {
		apart := replay.Titled{Title: "at once", Result: &s.Apart.Result}
		if len(s.Waiting) > 0 {
			apart = waitedRow(s.Apart)
		}
		apart.Title += ", the sites apart"
		rows = append(rows, apart)
	}
	return rows
}

func waitedRow(w *replay.Waited) replay.Titled {
	if w.WaitSeconds == 0 {
		return replay.Titled{Title: "waiting as they may", Result: &w.Result}
	}
	return replay.Titled{Title: "waiting up to " + replay.ShortSpan(w.WaitSeconds), Result: &w.Result}
}

func (r *replayed) panels() []replay.Titled {
	second := replay.Titled{Title: "placed by " + r.Saving.PolicyAtOnce.Policy, Result: &r.Saving.PolicyAtOnce}
	if len(r.Saving.Waiting) > 0 {
		second = waitedRow(r.Saving.Best())
	}
	return []replay.Titled{{Title: "started at once", Result: &r.Saving.AtOnce}, second}
}

func (r *replayed) print(s *replay.Scenario, cfg configs.Config, policies bool) error {
	w, advice := columns(), &r.Advice
	fmt.Fprintf(w, "%s\n\n%s\n", advice.Sentences[0], text.Wrap(strings.Join(advice.Sentences[1:], "\n")))
	r.printSaving(w, s)
	if len(advice.Config) > 0 {
		fmt.Fprintf(w, "\nIn the configuration:\n\n    %s\n", strings.Join(advice.Config, "\n    "))
	}
	if r.Comparison != nil {
		r.printPolicies(w, s, r.Policies, r.LowerBound)
	} else if policies {
		r.printPolicies(w, s, []replay.Result{r.Result}, s.LowerBound(cfg))
	}
	return w.Flush()
}

func (r *replayed) printSaving(w io.Writer, s *replay.Scenario) {
	from, to := s.Span()
	jobs := 0
	for i := range s.Jobs {
		if !s.Jobs[i].Skipped {
			jobs++
		}
	}
	fmt.Fprintf(w, "\n%s from %s to %s\n\n", text.Counted(jobs, "job"), from.Format("2006-01-02 15:04"), to.Format("2006-01-02 15:04"))
	rows, grid := r.savingRows(), !r.NoGrid()
	rejected := slices.ContainsFunc(rows, func(row replay.Titled) bool { return row.Rejected > 0 })
	fmt.Fprintln(w, "jobs start\t"+r.meterHeads()+"\tmean wait\tlate"+only(rejected, "\trejected")+"\tpeak draw"+only(grid, "\tpeak import"))
	for i, row := range rows {
		fmt.Fprintf(w, "%s\t%s\t%s\t%d", row.Title, meterCells(i, row.Result, rows[0].Result), text.Span(row.MeanWaitSeconds), row.Late)
		fmt.Fprintf(w, "%s\t%.0f W%s\n", only(rejected, fmt.Sprint("\t", row.Rejected)), row.PeakDrawWatts, only(grid, fmt.Sprintf("\t%.0f W", row.PeakImportWatts)))
	}
}

func (r *replayed) printPolicies(w io.Writer, s *replay.Scenario, results []replay.Result, bound float64) {
	heading := "Each policy without waiting:"
	if s.Waits() {
		heading = "Each policy with waiting; the baseline starts every job at once:"
	}
	late := slices.ContainsFunc(results, func(r replay.Result) bool { return r.Late > 0 })
	fmt.Fprintf(w, "\n%s\n\npolicy\t%s\tcost\tbin-hours\tswitchings\trejected%s\n", heading, r.meterHeads(), only(late, "\tlate"))
	row := func(i int, p *replay.Result, cost string) {
		fmt.Fprintf(w, "%s\t%s\t%s\t%.0f\t%d\t%d%s\n", p.Policy, meterCells(i, p, &results[0]), cost, p.BinHours, p.Switchings, p.Rejected, only(late, fmt.Sprint("\t", p.Late)))
	}
	for i := range results {
		row(i, &results[i], fmt.Sprintf("%.1f", results[i].Cost))
	}
	if r.Comparison != nil && r.Pooled != nil {
		row(len(results), r.Pooled, "-")
	}
	fmt.Fprintf(w, "\n%s\n", text.Wrap(fmt.Sprintf("The cost is the paper's, and has no unit: the hours that bins were on, plus β times the hours of load that green power did not cover. Its lower bound is %.1f, if every job runs.", bound)))
}

func (r *replayed) meterHeads() string {
	head := "grid kWh"
	if r.NoGrid() {
		head = "kWh short"
	}
	return head + "\tsaved" + only(r.Bill != nil, "\tbill\tsaved") + only(r.CarbonG != nil, "\tkg CO2\tsaved")
}

func meterCells(row int, r, first *replay.Result) string {
	energy, bill, carbon := replay.Saved(r, first)
	decimals := 1
	if first.GridWh < 1e4 {
		decimals = 2
	}
	cells := fmt.Sprintf("%.*f\t%s", decimals, r.GridWh/1e3, only(row > 0, energy))
	if r.Bill != nil {
		cells += fmt.Sprintf("\t%.2f\t%s", *r.Bill, only(row > 0, bill))
	}
	if r.CarbonG != nil {
		cells += fmt.Sprintf("\t%.*f\t%s", decimals, *r.CarbonG/1e3, only(row > 0, carbon))
	}
	return cells
}

func only(shown bool, text string) string {
	if !shown {
		return ""
	}
	return text
}
