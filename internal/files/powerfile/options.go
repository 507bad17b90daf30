package powerfile

import (
	"time"

	"greenpack/internal/files/table"
)

// Options settle what a file leaves open. They are the flags of the commands that read one.
type Options struct {
	Column     string        `placeholder:"NAME" help:"The column that holds the output: its name, or its number from 1. A+B adds two."`
	Unit       string        `placeholder:"UNIT" help:"Its unit: W, kW, MW, Wh, kWh or MWh. Add -counter or -interval to a unit of energy to say which it is."`
	TimeColumn string        `placeholder:"NAME" help:"The column that holds the times. DATE+TIME joins two."`
	Source     []string      `sep:"none" placeholder:"VALUE" help:"Where rows are of several sensors or inverters, the one to take. COLUMN=VALUE also names the column that tells them apart."`
	Sum        bool          `help:"Add up the sensors or inverters: all, or those that --source names."`
	Table      string        `placeholder:"NAME" help:"The sheet of a workbook, the list in a JSON file or the block of a text: its name, or its number from 1."`
	DateOrder  string        `enum:",dmy,mdy,ymd" default:"" placeholder:"ORDER" help:"The order of day, month and year: dmy, mdy or ymd."`
	Step       time.Duration `placeholder:"DURATION" help:"The time between rows, for a file without times."`
	Timezone   string        `placeholder:"ZONE" help:"The zone of times that name none, such as Europe/Rome. Otherwise they are taken as they stand."`
	MaxGap     time.Duration `placeholder:"DURATION" help:"A longer gap between rows counts as no output. By default, in a regular file, an hour or four steps."`
	Decimal    string        `enum:",point,comma" default:"" placeholder:"MARK" help:"The decimal mark, where a file leaves it open: point or comma."`
	MaxWatts   float64       `unit:"W" placeholder:"W" help:"A value above this is a fault of the meter, and counts as no output."`

	// RackWatts is the most that the servers draw, and Scale what the caller multiplies the values by; each 0 if it is not known.
	// They tell whether a column without a unit can be in W.
	RackWatts, Scale float64 `kong:"-"`
	// Unattended makes a note of a doubtful result, where there is nobody to ask.
	Unattended bool `kong:"-"`
	// Prices reads prices in place of watts, each for a kWh. One that is missing is the one before.
	Prices bool `kong:"-"`
	// Carbon says that those prices are a mass of CO2, which is read as grams.
	Carbon bool `kong:"-"`
	// Load looks for what a site uses, and not for what it makes.
	Load bool `kong:"-"`
	// Naming has what the flags above are called for this file.
	Naming table.Naming `kong:"-"`
	// UndatedStep is the Step of a file without times.
	UndatedStep time.Duration `kong:"-"`

	intervals bool // any energy is that of its row
}

// location returns the zone that Timezone names, or UTC without one.
func (o *Options) location() (*time.Location, error) {
	named, err := time.LoadLocation(o.Timezone)
	if err != nil {
		return nil, table.Doubtf("%s: %v; name one like Europe/Rome", table.TimezoneFlag, err)
	}
	return named, nil
}
