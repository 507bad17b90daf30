// Package powerfile reads a record of a site's output as its owner exported it. It goes by
// general rules and not by vendor, says what it took, and asks where a file leaves it open.
//
// The column is chosen by these rules, in order:
//
//  1. A maximum, a minimum, a rating or another quantity is not the output.
//  2. A column named for production comes before those named for consumption, the grid or a battery.
//  3. A unit of power comes first, then a name for power, then a unit of energy, and last any numbers that rise and fall.
//     In daily rows, energy comes first.
//  4. A total comes before its phases or strings, and AC before DC, where the values bear that out.
//
// The unit is the first of: the cell's or a column's named for units; the title's or the legend's; any other column of
// units; and the sensor's name or a line beside the table. A column without a unit is in W, unless its rows are daily, it
// looks like a counter, or its peak is too small. Energy is a counter if it falls only to start a new day, and otherwise
// belongs to the interval that starts at its row. A few values that are far above all others, or a usual placeholder such
// as 65535, raise a question.
//
// The times are in the first column of dates, and rows may be in any order. Where the only times are titled as ends, each
// value counts for the step before its time. Day and month are told apart by what the dates allow, then by the header,
// then by points, and then by the order of the days. Without a zone, an hour that is missing or comes twice is a clock
// change if Europe, North America, Australia or New Zealand has one that night. Home Assistant writes only changes, so
// under its title last_changed a value holds for up to 12 hours. A table with a column for each date and time is turned.
package powerfile
