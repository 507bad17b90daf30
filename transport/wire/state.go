package wire

import "strconv"

// State is an agent's retained summary of itself.
type State struct {
	Name   string  `json:"name"`
	Time   int64   `json:"time"` // Unix milliseconds
	Seq    uint64  `json:"seq"`  // of the latest decision
	Policy string  `json:"policy"`
	Beta   float64 `json:"beta"`

	// Speed is how many times as fast as life the clock of a simulated agent runs. A real agent has none.
	Speed float64 `json:"speed,omitempty"`

	// Journal identifies the agent's journal: another one under the same name knows other jobs.
	Journal string `json:"journal,omitempty"`

	Jobs     int     `json:"jobs"`
	BinsOpen int     `json:"bins_open"`
	Load     float64 `json:"load"`  // in bins
	Black    float64 `json:"black"` // in bins
	Cost     float64 `json:"cost"`  // the cost rate

	// Waiting counts the jobs that are held, which Jobs does not, and Overdue those of them that are
	// past their latest start for want of room or power. The planned starts lie from FirstStartIn to LastStartIn seconds after Time.
	Waiting      int     `json:"waiting"`
	Overdue      int     `json:"overdue,omitempty"`
	FirstStartIn float64 `json:"first_start_in,omitempty"`
	LastStartIn  float64 `json:"last_start_in,omitempty"`
	// Held counts, by limit, the waiting jobs that it keeps from a start that is due. OverdueHeld of them are overdue.
	Held        map[Limit]int `json:"held,omitempty"`
	OverdueHeld int           `json:"overdue_held,omitempty"`
	// Of the Waiting, Paused counts those that have had a turn, by the reason of their pause, and GreenOnly those that
	// wait for spare power. Of the Jobs, Pausing have been asked to pause, and Unanswered over ten minutes ago.
	Paused     map[Reason]int `json:"paused,omitempty"`
	GreenOnly  int            `json:"green_only,omitempty"`
	Pausing    int            `json:"pausing,omitempty"`
	Unanswered int            `json:"unanswered,omitempty"`
	// Absent counts the Waiting that are attended, and whose clients have not been heard within their leases.
	Absent int `json:"absent,omitempty"`
	// NoGrid says that no feed has a grid.
	NoGrid bool `json:"no_grid,omitempty"`
	// NoOutput says that no feed has a source of its own.
	NoOutput bool `json:"no_output,omitempty"`

	// GreenRoomWatts is the load that could be added before any of it is black, and
	// RoomWatts the load that could be added at all.
	GreenRoomWatts float64 `json:"green_room_watts"`
	RoomWatts      float64 `json:"room_watts"`

	// DrawWatts is what the bins draw, of which MeasuredWatts is not estimated. Total is their energy since the journal began, through restarts.
	DrawWatts     float64 `json:"draw_watts"`
	MeasuredWatts float64 `json:"measured_watts,omitempty"`
	Total         Energy  `json:"total"`
	Today         Energy  `json:"today"`

	// Storage is "ok", or "failing" while the journal cannot be written or a write hangs; StorageError
	// then says why. No decision is published until it can.
	Storage      string `json:"storage"`
	StorageError string `json:"storage_error,omitempty"`

	Feeds []FeedState `json:"feeds"`
	// Servers has the kinds of server, where the configuration says more of them than their watts.
	Servers []ServerState `json:"servers,omitempty"`
	// Terms are those that the agent knows.
	Terms []Term `json:"terms,omitempty"`

	// Drained names the bins that are out of service, and SwitchErrors says, by bin, why a
	// power switch is failing. Each holds at most MaxListedBins.
	Drained      []string          `json:"drained,omitempty"`
	SwitchErrors map[string]string `json:"switch_errors,omitempty"`
	// NotHandedOver names the bins that the agent will not switch off until they have been enabled
	// once. It too holds at most MaxListedBins.
	NotHandedOver []string `json:"not_handed_over,omitempty"`
	// DrainedBy has the owner of each of the Drained whose drain has one.
	DrainedBy map[string]string `json:"drained_by,omitempty"`
	// KeptOn says, by bin, why a server without jobs is not switched off. DrawWhenOff has the watts of those that draw
	// although they were, and MeterErrors why a bin's or a feed's meter has no reading. Each holds at most MaxListedBins.
	KeptOn      map[string]string  `json:"kept_on,omitempty"`
	DrawWhenOff map[string]float64 `json:"draw_when_off,omitempty"`
	MeterErrors map[string]string  `json:"meter_errors,omitempty"`
	// AssumedOff counts the bins that have no switch and no meter, and are not always on. While empty they count as off.
	AssumedOff int `json:"assumed_off,omitempty"`
	// SilentGuards are the ids of the guards that have not been heard for two minutes. No bin goes off meanwhile.
	SilentGuards []string `json:"silent_guards,omitempty"`
}

// PriceUnit returns that of the agent's money, or "".
func (s *State) PriceUnit() string {
	for i := range s.Feeds {
		if unit := s.Feeds[i].PriceUnit; unit != "" {
			return unit
		}
	}
	return ""
}

// The values of State.Storage.
const (
	StorageOK      = "ok"
	StorageFailing = "failing"
)

// MaxListedBins bounds each list of bins in a State, to keep the message small.
const MaxListedBins = 2048

// FeedState is one feed's part of a State.
type FeedState struct {
	Name    string  `json:"name"`
	Watts   float64 `json:"watts"` // scaled and smoothed
	G       float64 `json:"g"`
	Limit   float64 `json:"limit"`
	Quality string  `json:"quality"`           // ok, stale or starting
	Clipped bool    `json:"clipped,omitempty"` // the sensor is at the end of its range
	Error   string  `json:"error,omitempty"`   // why the sensor's latest reading failed
	// NoOutput says that the feed has no source of its own, and so no such sensor.
	NoOutput bool `json:"no_output,omitempty"`
	// Hint is a sentence that names a key which the readings call for and the configuration lacks, or a sensor to check.
	Hint string `json:"hint,omitempty"`

	// GreenWatts is the part of the output that is there for the feed's bins.
	GreenWatts float64 `json:"green_watts"`
	// As in the State.
	DrawWatts     float64 `json:"draw_watts"`
	MeasuredWatts float64 `json:"measured_watts,omitempty"`
	// BuildingWatts is what the other loads draw, where the sensors show it. A job's start or end does not move it.
	BuildingWatts *float64 `json:"building_watts,omitempty"`
	// PriceUnit is that of its price. The account's money leaves out a feed whose unit is not the first one's.
	PriceUnit string `json:"price_unit,omitempty"`

	// Inputs has what else the feed is configured to know of its site.
	Inputs map[Input]InputState `json:"inputs,omitempty"`
	Limits LimitState           `json:"limits,omitzero"`

	Sharing string `json:"sharing"`
	Bins    int    `json:"bins"`
	// GreenWh and GridWh are estimates of the energy that the feed's bins have drawn
	// since the agent started.
	GreenWh float64 `json:"green_wh"`
	GridWh  float64 `json:"grid_wh"`
	// Levels are those of the feed's first bins, to four decimals. The feeds share
	// MaxListedBins equally.
	Levels []float64 `json:"levels"`
	// BinNames goes with Levels, where the bins are not named after the feed.
	BinNames []string `json:"bin_names,omitempty"`
}

// BinName returns the name of the bin whose level is Levels[i].
func (f *FeedState) BinName(i int) string {
	if i < len(f.BinNames) {
		return f.BinNames[i]
	}
	return f.Name + "-" + strconv.Itoa(i+1)
}
