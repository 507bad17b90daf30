package powerfile

import "testing"

func TestAUnitThatIsGivenLeavesUnlikeAddendsTheirOwn(t *testing.T) {
	const twice = "2024-06-14 00:00 +47h0m0s 5000 W 60000 Wh"
	columns := func(header, a, b string) string { return "time," + header + "\n«" + iso + "," + a + "," + b + "\n»" }
	sensors := func(a, b string) string {
		return "time,entity_id,state\n«" + iso + "," + a + ",<w>\n" + iso + "," + b + ",<w 0.001>\n»"
	}
	both := func(unit string) Options { return Options{Column: "2+3", Unit: unit} }
	checkShapes(t, []shape{
		{"W and energy", columns("East (W),West energy", "<w>", "<w 0.001>"), both("kWh"), twice},
		{"W and no unit", columns("East (W),West", "<w>", "<w 0.001>"), both("kW"), twice},
		{"Wh and kWh", columns("East (Wh),West (kWh)", "<w>", "<w 0.001>"), both("kWh-interval"), twice},
		{"a number in one unit", columns("East (W),West (0.1 kW)", "<w>", "<w 0.01>"), both("0.1kW"), twice},
		{"the same wrong unit", columns("East (W),West (W)", "<w 0.001>", "<w 0.001>"), both("kW"), twice},
		{"no units", columns("East power,West yield", "<w 0.001>", "<w 0.001>"), both("kW"), twice},
		{"a bad flag", columns("East (W),West (kW)", "<w>", "<w 0.001>"), both("V"), `--unit "V" is not one of`},
		{"sensors named for their units", sensors("sensor.east_w", "sensor.west_energy"), Options{Sum: true, Unit: "kWh"}, twice},
		{"sensors of power and of energy", sensors("sensor.east_power", "sensor.west_energy"), Options{Sum: true, Unit: "kWh"}, twice},
		{"a column of units", "time,entity_id,state,unit\n«" + iso + ",east,<w>,W\n" + iso + ",west,<w 0.001>,kWh\n»", Options{Sum: true, Unit: "kWh"}, twice},
	})
}
