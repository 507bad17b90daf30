package wire

// Input names something that a feed can know of its site.
type Input string

// The inputs. Price, Carbon and Forecast reach into the future, and the others are sensors.
const (
	Output        Input = "output"         // watts
	Grid          Input = "grid"           // watts at the meter, import positive
	BatteryCharge Input = "battery_charge" // percent
	BatteryPower  Input = "battery_power"  // watts, discharge positive
	Price         Input = "price"          // for a kWh
	Carbon        Input = "carbon"         // grams of CO2 for a kWh
	Forecast      Input = "forecast"       // of the output, in watts
	Signal        Input = "signal"         // the watts that the feed's bins may draw for now
	Meter         Input = "meter"          // the watts that they draw, or one of them
)

// Ahead reports whether an input reaches into the future.
func (i Input) Ahead() bool { return i == Price || i == Carbon || i == Forecast }

// InputState is the present value of an input.
type InputState struct {
	Value   float64 `json:"value"`           // 0 unless Quality is ok
	Quality string  `json:"quality"`         // ok, stale or starting
	Error   string  `json:"error,omitempty"` // why the latest reading or series was refused
	// Trust is, for a forecast, how much of its changes the output has followed.
	Trust float64 `json:"trust,omitempty"`
}
