package powerfile

import (
	"regexp"
	"testing"
)

// spoil gives the rows of some hours of the first day another value.
func spoil(file, hours, value string) string {
	return regexp.MustCompile(`(?m)^(2024-06-14 (?:`+hours+`):00),.*$`).ReplaceAllString(file, "$1,"+value)
}

func TestACounterThatStraysAndComesBackCountsItsEnergyOnce(t *testing.T) {
	total, today := export("t,Total (Wh)\n«"+iso+",<total>\n»"), export("t,Today (Wh)\n«"+iso+",<today>\n»")
	known := Options{Unit: "Wh-counter"}
	checkShapes(t, []shape{
		{name: "two stale readings", template: spoil(total, "16|17", "5000000"), opts: known},
		{name: "two zeros in the day's", template: spoil(today, "16|17", "0"), opts: known},
		{name: "a jump", template: spoil(total, "16", "5040000"), opts: known},
		{name: "a full register, twice", template: spoil(total, "16|17", "4294967295"), opts: known},
		{name: "a placeholder beside a slight dip", template: spoil(spoil(total, "00", "0"), "03", "4999990"), opts: known},
		{name: "the same, of unknown form", template: spoil(spoil(total, "00", "0"), "03", "4999990"), want: "--unit Wh-counter"},
		{name: "a young one with zeros", template: spoil(export("t,Wh\n«"+iso+",<i 100>\n»"), "12|15", "0"), want: "--unit Wh-counter"},
		{name: "a dim day's is no dip", template: spoil(spoil(today, "0[7-9]|1.", "50"), "2[01]", "50"), opts: known, want: "2500 W 15050 Wh"},
	})
}
