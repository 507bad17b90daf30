package sunspec

import (
	"fmt"
	"slices"
	"testing"
)

func TestVectors(t *testing.T) {
	for i, v := range []struct {
		model   []uint16
		watts   float64
		errText string
	}{
		{block(101, 50, points{14: 0x3039, 15: 0xFFFF, 38: 4}), 1234.5, ""},
		{block(102, 50, points{14: 0xFF9C, 38: 4}), -100, ""},
		{block(103, 50, points{14: 0x7FFF, 15: 2, 38: 5}), 3276700, ""},
		{block(103, 50, points{14: 500, 38: 0xFFFF}), 500, ""},
		{block(103, 50, points{14: 500, 38: 1}), 0, ""},
		{block(103, 50, points{14: 500, 38: 2}), 0, ""},
		{block(103, 50, points{14: 500, 38: 8}), 0, ""},
		{block(103, 50, points{14: 0x8000, 15: 0x8000, 38: 0xFFFF}), 0, ""},
		{block(103, 50, points{15: 0x8000, 38: 3}), 0, ""},
		{block(103, 50, points{10: 2300, 38: 7}), 0, ""},
		{block(103, 50, points{38: 7}), 0, "a fault and no measurements"},
		{block(103, 50, points{14: 500, 15: 0x8000, 38: 4}), 0, "scale factor -32768"},
		{block(103, 50, points{14: 500, 15: 11, 38: 4}), 0, "scale factor 11"},

		{block(111, 60, points{22: 0x449A, 23: 0x5000, 48: 4}), 1234.5, ""},
		{block(112, 60, points{22: 0x449A, 23: 0x5000, 48: 2}), 0, ""},
		{block(113, 60, points{22: 0x7FC0, 48: 4}), 0, ""},
		{block(113, 60, points{22: 0x7F80, 48: 4}), 0, "+Inf W"},

		{block(701, 153, points{3: 1, 4: 3, 10: 0x3039, 116: 0xFFFF}), 1234.5, ""},
		{block(701, 153, points{3: 1, 4: 2, 10: 0xFF9C}), -100, ""}, // starting, and not asleep
		{block(701, 153, points{3: 1, 4: 0xFFFF, 10: 500}), 500, ""},
		{block(701, 153, points{4: 1, 10: 500}), 0, ""},
		{block(701, 153, points{4: 7, 10: 500}), 0, ""},

		{block(203, 105, points{18: 500}), 0, "the models [1 203]"},
		{block(213, 124, nil), 0, "not a meter's"},
		{block(103, 20, points{14: 500}), 0, "no whole inverter model"},
	} {
		t.Run(fmt.Sprintf("%d/model%d", i, v.model[0]), func(t *testing.T) {
			server := serve(t, at(40000, list(block(1, 66, nil), v.model)))
			want(t, connect(t, Opts{Address: server.Address}), v.watts, v.errText)
		})
	}
}

func TestWalk(t *testing.T) {
	meterOnly := list(block(203, 105, nil))
	for name, c := range map[string]struct {
		base      uint16
		registers []uint16
		watts     float64
		errText   string
	}{
		"base 0":          {0, list(producing(500)), 500, ""},
		"base 50000":      {50000, list(producing(500)), 500, ""},
		"first inverter":  {40000, list(block(64001, 0, nil), producing(500), producing(9)), 500, ""},
		"no marker":       {40000, make([]uint16, 100), 0, "no SunSpec marker"},
		"end of one word": {40000, meterOnly[:len(meterOnly)-1], 0, "the models [203]"},
		"endless":         {40000, list(slices.Repeat(block(9, 0, nil), 100), producing(500)), 0, "no whole inverter"},
		"length wraps":    {40000, list([]uint16{9, 0xFFFF, 0}, producing(500)), 0, "the models [9]"},
	} {
		t.Run(name, func(t *testing.T) {
			want(t, connect(t, Opts{Address: serve(t, at(c.base, c.registers)).Address}), c.watts, c.errText)
		})
	}
}
