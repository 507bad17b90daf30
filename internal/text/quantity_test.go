package text

import "testing"

func TestParseQuantity(t *testing.T) {
	for in, want := range map[[2]string]float64{
		{"1200", "W"}: 1200, {"1.2kW", "W"}: 1200, {"1,2 KW", "W"}: 1200, {" 300 w ", "W"}: 300, {"5kWh", "Wh"}: 5000, {"50Wh", "Wh"}: 50,
		{"35%", "%"}: 0.35, {"12,5 %", "%"}: 0.125, {"0.3", "%"}: 0.3, {"0,08", ""}: 0.08, {"-0,125", ""}: -0.125, {"1e3", ""}: 1000,
	} {
		if got, ok := ParseQuantity(in[0], in[1]); !ok || got != want {
			t.Errorf("%q: got %v and %v, want %v", in, got, ok, want)
		}
	}
	for _, in := range [][2]string{
		{"", "W"}, {"kW", "W"}, {"5k", "W"}, {"5k", ""}, {"5k%", "%"}, {"5kWh", "W"}, {"5kW", "Wh"}, {"5MW", "W"}, {"30%", "W"}, {"5W", ""}, {"1,200", "W"},
	} {
		if got, ok := ParseQuantity(in[0], in[1]); ok {
			t.Errorf("%q is taken for %v", in, got)
		}
	}
}
