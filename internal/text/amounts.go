package text

import (
	"fmt"
	"math"
)

// Energy writes Wh with a unit that suits them.
func Energy(wh float64) string { return inThousands(wh, "Wh") }

// Carbon writes grams with a unit that suits them.
func Carbon(grams float64) string { return inThousands(grams, "g") }

func inThousands(x float64, unit string) string {
	if math.Abs(x) >= 1e3 {
		return Significant(x/1e3, 3) + " k" + unit
	}
	return Significant(x, 3) + " " + unit
}

// Fullness words a server's level. Rounding never makes one look empty or full that is not.
func Fullness(level float64) string {
	const crumb = 1e-6 // sizes are rounded down, so three thirds fall short of 1
	switch {
	case level <= 0:
		return "empty"
	case level >= 1-crumb:
		return "full"
	}
	return fmt.Sprintf("%.0f%% full", min(max(100*level, 1), 99))
}
