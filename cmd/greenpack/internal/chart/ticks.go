package chart

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
)

// roundTicks marks about five multiples of 1, 2 or 5 times a power of ten.
func roundTicks(least, most float64) (ticks []plot.Tick) {
	power := math.Floor(math.Log10((most - least) / 6))
	step := math.Pow(10, power)
	for _, factor := range []float64{1, 2, 5, 10} {
		if (most-least)/(step*factor) <= 6 {
			step *= factor
			break
		}
	}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for n := math.Ceil(least/step - 1e-9); n*step <= most+step*1e-9; n++ {
		value := float64(int64(n)) * step // never −0
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', decimals, 64)})
	}
	return ticks
}

// timeTicks marks round hours or midnights.
type timeTicks struct{ zone *time.Location }

func (t timeTicks) Ticks(least, most float64) (ticks []plot.Tick) {
	step := 60.0
	for _, next := range []float64{600, 3600, 3 * 3600, 6 * 3600, 86400, 2 * 86400, 7 * 86400, 28 * 86400, 91 * 86400, 364 * 86400} {
		if (most-least)/step > 9 {
			step = next
		}
	}
	layout := "Jan 2 15:04"
	if step >= 86400 {
		layout = "Jan 2"
	}
	_, offset := time.Unix(int64(least), 0).In(t.zone).Zone()
	zone := time.FixedZone("", offset)
	for at := math.Ceil((least+float64(offset))/step)*step - float64(offset); at <= most; at += step {
		ticks = append(ticks, plot.Tick{Value: at, Label: time.Unix(int64(at), 0).In(zone).Format(layout)})
	}
	return ticks
}
