// Package monitor shows an agent to Prometheus, to Home Assistant, and on a page.
//
// The log has one line when an alarm begins, and one when its cause has been gone for ten seconds. That time grows each
// time that the cause returns, so a value that flickers about its limit cannot fill the log. The agent does no work for
// the page while nobody looks at it. The server keeps at most 32 connections, and a new one closes the one that has been
// still for longest, so idle clients do not delay a scrape.
package monitor

import (
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"greenpack/agent/internal/views"
	"greenpack/transport"
	"greenpack/transport/wire"
)

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// writeMetrics lists the agent's series. A name that ends in _total is a counter.
func writeMetrics(w io.Writer, r *views.Status, online bool) {
	var p exposition
	p.add("greenpack_broker_connected", "1 while the agent is connected to its broker.", truth(online))
	p.add("greenpack_storage_ok", "1 while the journal can be written.", truth(r.Storage == transport.StorageOK))
	p.add("greenpack_jobs", "Jobs that are placed and have not ended.", float64(r.Jobs))
	p.add("greenpack_waiting_jobs", "Jobs that are held for a later start.", float64(r.Waiting))
	p.add("greenpack_overdue_jobs", "Waiting jobs that are due and have no room or power.", float64(r.Overdue))
	p.add("greenpack_first_start_seconds", "Time to the first planned start.", r.FirstStartIn)
	p.add("greenpack_last_start_seconds", "Time to the last planned start.", r.LastStartIn)
	p.add("greenpack_late_jobs_total", "Jobs that were placed after their latest start.", float64(r.Counts.Late))
	p.add("greenpack_open_bins", "Bins that hold a job.", float64(r.BinsOpen))
	p.add("greenpack_drained_bins", "Bins that are out of service.", float64(len(r.Drained)))
	p.add("greenpack_failing_switches", "Bins whose power switch is failing.", float64(len(r.SwitchErrors)))
	p.add("greenpack_not_handed_over_bins", "Bins that the agent will not switch off until they are enabled.", float64(len(r.NotHandedOver)))
	p.add("greenpack_silent_guards", "Guards that have not been heard for two minutes, so that no bin goes off.", float64(len(r.SilentGuards)))
	p.add("greenpack_load_bins", "The sizes of all jobs together, in bins.", r.Load)
	p.add("greenpack_black_load_bins", "The load that green power does not cover, in bins.", r.Black)
	p.add("greenpack_cost_rate", "Open bins plus beta times the black load.", r.Cost)
	p.add("greenpack_duplicate_decisions_total", "Answers that repeated an earlier outcome.", float64(r.Counts.Duplicate))
	for _, limit := range limits {
		p.add("greenpack_held_jobs"+label("limit", string(limit)), "Waiting jobs that a limit keeps from a start that is due.", float64(r.Held[limit]))
	}
	p.add("greenpack_no_power_jobs_total", "Jobs that were refused for a limit.", float64(r.Counts.NoPower))
	addPauseSeries(&p, &r.State)
	addMeterSeries(&p, &r.State)
	addCountSeries(&p, &r.Counts)
	addAccountSeries(&p, &r.State)
	for i := range r.Feeds {
		addFeedSeries(&p, &r.Feeds[i])
		addResourceSeries(&p, r.Feeds[i].Name, r.Servers)
	}
	addProcessSeries(&p)
	p.write(w)
}

var (
	limits       = []wire.Limit{wire.DrawLimit, wire.ImportLimit, wire.SiteLimit, wire.SignalLimit, wire.FloorLimit}
	pauseReasons = []wire.Reason{wire.BetterLater, wire.NoSurplus, wire.OverLimit, wire.GaveWay, wire.ByClient}
)

func addPauseSeries(p *exposition, s *transport.State) {
	for _, reason := range pauseReasons {
		p.add("greenpack_paused_jobs"+label("reason", string(reason)), "Waiting jobs that have had a turn, by why they paused.", float64(s.Paused[reason]))
	}
	p.add("greenpack_absent_jobs", "Waiting jobs whose client has gone.", float64(s.Absent))
	p.add("greenpack_green_only_jobs", "Waiting jobs that run only on spare power.", float64(s.GreenOnly))
	p.add("greenpack_pausing_jobs", "Jobs that have been asked to pause and still run.", float64(s.Pausing))
	p.add("greenpack_unanswered_jobs", "Those of them that were asked over ten minutes ago.", float64(s.Unanswered))
}

func addMeterSeries(p *exposition, s *transport.State) {
	p.add("greenpack_kept_on_bins", "Bins without a job that are not switched off, since they may be busy.", float64(len(s.KeptOn)))
	p.add("greenpack_drawing_off_bins", "Bins that draw although they were switched off.", float64(len(s.DrawWhenOff)))
	p.add("greenpack_failing_meters", "Meters of bins or feeds that have no reading.", float64(len(s.MeterErrors)))
	p.add("greenpack_assumed_off_bins", "Bins without a switch or a meter, which count as off while empty.", float64(s.AssumedOff))
	for i := range s.Servers {
		k := &s.Servers[i]
		add := func(name, source string, watts float64) {
			labels := joined(joined(label("feed", k.Feed), "kind", strconv.Itoa(i)), "source", source)
			p.add("greenpack_server_"+name+labels, "The "+name+" of a kind of server, as configured or as learned from meters.", watts)
		}
		add("watts", "configured", k.Watts)
		add("idle_watts", "configured", k.IdleWatts)
		if k.LearnedWatts > 0 {
			add("watts", "learned", k.LearnedWatts)
		}
		if k.LearnedIdleWatts > 0 {
			add("idle_watts", "learned", k.LearnedIdleWatts)
		}
	}
}

// joined adds a label to others.
func joined(labels, name, value string) string {
	return strings.TrimSuffix(labels, "}") + "," + label(name, value)[1:]
}

func addCountSeries(p *exposition, c *views.Counts) {
	add := func(status transport.Status, n uint64) {
		p.add("greenpack_decisions_total"+label("status", string(status)), "Decisions by status, without repeats.", float64(n))
	}
	add(transport.Placed, c.Placed)
	add(transport.Waiting, c.Waiting)
	add(transport.Pausing, c.Pausing)
	add(transport.Paused, c.Paused)
	add(transport.Released, c.Released)
	add(transport.Renewed, c.Renewed)
	add(transport.Expired, c.Expired)
	add(transport.Rejected, c.Rejected)
	add(transport.Drained, c.Drained)
	add(transport.Enabled, c.Enabled)
}

const joulesPerWh = 3600

// The account's series are gauges: a power cut can set them back a little, which a counter would show as a reset.
func addAccountSeries(p *exposition, s *transport.State) {
	p.add("greenpack_draw_watts", "The draw of all bins.", s.DrawWatts)
	p.add("greenpack_measured_draw_watts", "The part of that draw which meters measure. The rest is estimated.", s.MeasuredWatts)
	p.add("greenpack_account_measured_energy_joules", "The part of the account's energy that meters have measured. The rest is estimated.", s.Total.MeasuredWh*joulesPerWh)
	p.add("greenpack_account_green_energy_joules", "Energy from the site's output since the journal began.", s.Total.GreenWh*joulesPerWh)
	if s.NoGrid {
		return
	}
	p.add("greenpack_account_grid_energy_joules", "Energy from the grid since the journal began.", s.Total.GridWh*joulesPerWh)
	p.add("greenpack_account_saved_energy_joules", "Estimated grid energy that waiting has saved since the journal began.", s.Total.SavedWh*joulesPerWh)
	p.add("greenpack_account_unpriced_energy_joules", "Grid energy that the bill leaves out.", s.Total.UnpricedWh*joulesPerWh)
	p.add("greenpack_account_forgone_money", "What the green energy would have earned as export.", s.Total.Forgone)
	p.add("greenpack_account_bill", "What the energy has cost, forgone export included, in the unit of the price.", s.Total.Bill)
	p.add("greenpack_account_saved_money", "What waiting has taken off that bill.", s.Total.SavedMoney)
	if slices.ContainsFunc(s.Feeds, func(f transport.FeedState) bool { return f.Inputs[wire.Carbon].Quality != "" }) {
		p.add("greenpack_account_carbon_grams", "The CO2 of the grid energy since the journal began.", s.Total.CarbonG)
		p.add("greenpack_account_saved_carbon_grams", "Estimated CO2 that waiting has saved since the journal began.", s.Total.SavedCarbonG)
		p.add("greenpack_account_no_carbon_energy_joules", "Grid energy whose CO2 was not known.", s.Total.NoCarbonWh*joulesPerWh)
	}
}

func addFeedSeries(p *exposition, f *transport.FeedState) {
	feed := label("feed", f.Name)
	p.add("greenpack_feed_power_watts"+feed, "The feed's output, scaled and smoothed.", f.Watts)
	p.add("greenpack_feed_draw_watts"+feed, "The draw of the feed's bins.", f.DrawWatts)
	p.add("greenpack_feed_measured_draw_watts"+feed, "The part of that draw which meters measure.", f.MeasuredWatts)
	p.add("greenpack_feed_green_ratio"+feed, "G: the share of each bin that the feed's output covers.", f.G)
	p.add("greenpack_feed_limit_ratio"+feed, "The level up to which the policy fills the feed's bins.", f.Limit)
	p.add("greenpack_feed_sensor_ok"+feed, "1 while the feed's sensor has a recent reading.", truth(f.Quality == "ok"))
	p.add("greenpack_feed_green_watts"+feed, "The part of the output that is there for the feed's bins.", f.GreenWatts)
	for _, name := range slices.Sorted(maps.Keys(f.Inputs)) {
		in, both := f.Inputs[name], joined(feed, "input", string(name))
		p.add("greenpack_feed_input_ok"+both, "1 while the meter, battery, price, carbon, forecast or signal has a present value.", truth(in.Quality == "ok"))
		p.add("greenpack_feed_input_value"+both, "That value: watts, percent, or the price or the grams of CO2 of a kWh.", in.Value)
	}
	p.add("greenpack_green_energy_joules_total"+feed, "Energy that the feed's bins drew from its output.", f.GreenWh*joulesPerWh)
	if !f.Limits.NoGrid {
		p.add("greenpack_grid_energy_joules_total"+feed, "Energy that the feed's bins drew from the grid.", f.GridWh*joulesPerWh)
	}
	p.add("greenpack_feed_limit_blind"+feed, "1 while a limit's input is missing, so that no job starts on the feed.", truth(f.Limits.Blind != ""))
	for _, limit := range limits {
		exceeded := limit == f.Limits.Exceeded || limit == wire.FloorLimit && f.Limits.BelowFloor
		p.add("greenpack_feed_limit_exceeded"+joined(feed, "limit", string(limit)), "1 for the limit on watts that is passed furthest, and for a floor that the battery is below.", truth(exceeded))
	}
	p.add("greenpack_feed_limit_excess_watts"+feed, "By how much the feed has passed a limit on watts.", f.Limits.ExcessWatts)
	if f.Limits.InForce != "" {
		p.add("greenpack_feed_power_room_watts"+feed, "How much more the feed's limits let its bins draw.", f.Limits.RoomWatts)
	}
}

// addResourceSeries leaves out what none of a feed's servers counts.
func addResourceSeries(p *exposition, feed string, kinds []transport.ServerState) {
	add := func(name, noun string, amount func(transport.Resources) float64) {
		var all, used float64
		for i := range kinds {
			if k := &kinds[i]; k.Feed == feed && amount(k.Resources) > 0 {
				all += float64(k.Bins) * amount(k.Resources)
				used += amount(k.Used)
			}
		}
		if all > 0 {
			p.add("greenpack_feed_"+name+label("feed", feed), "The "+noun+" that the feed's servers have.", all)
			p.add("greenpack_feed_used_"+name+label("feed", feed), "The "+noun+" that jobs hold on those servers.", used)
		}
	}
	add("cpus", "CPUs", func(r transport.Resources) float64 { return r.CPUs })
	add("memory_bytes", "memory", func(r transport.Resources) float64 { return float64(r.Memory) })
	add("gpus", "GPUs", func(r transport.Resources) float64 { return float64(r.GPUs) })
}
