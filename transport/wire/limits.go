package wire

// Limit names what can keep a job from starting although a bin has room. Each is a key of the configuration.
type Limit string

// The limits.
const (
	DrawLimit   Limit = "draw_watts"
	ImportLimit Limit = "import_watts"
	SiteLimit   Limit = "site_watts"
	SignalLimit Limit = "signal"
	FloorLimit  Limit = "floor"
	// NoServer holds a job that no server suits any more, since the configuration has changed.
	NoServer Limit = "no_server"
)

// LimitState is a feed's limits. One that is not configured is left out.
type LimitState struct {
	DrawWatts   float64 `json:"draw_watts,omitempty"`
	ImportWatts float64 `json:"import_watts,omitempty"`
	SiteWatts   float64 `json:"site_watts,omitempty"`
	NoGrid      bool    `json:"no_grid,omitempty"`
	Floor       float64 `json:"floor,omitempty"`

	// InForce is the tightest of the limits on watts, and RoomWatts how much more it lets the bins draw.
	InForce   Limit   `json:"in_force,omitempty"`
	RoomWatts float64 `json:"room_watts"`
	// Blind is a limit whose input is missing, so that no job starts on the feed.
	Blind Limit `json:"blind,omitempty"`
	// Exceeded is the limit on watts that the feed has passed furthest, and ExcessWatts by how much. BelowFloor says
	// that the battery's charge reads below its Floor. A limit whose input is missing counts as neither.
	Exceeded    Limit   `json:"exceeded,omitempty"`
	ExcessWatts float64 `json:"excess_watts,omitempty"`
	BelowFloor  bool    `json:"below_floor,omitempty"`
}

// MaxOwnerBytes bounds the name of a drain's owner.
const MaxOwnerBytes = 16
