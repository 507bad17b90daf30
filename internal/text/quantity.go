package text

import (
	"strconv"
	"strings"
)

// decimalComma matches a number whose comma cannot be one between thousands.
var decimalComma = NewPattern(`^-?\d+,\d\d?$|^-?0,\d+$`)

// ParseQuantity reads a number as people type it, such as 0.3, 0,3 or 1.2kW. The number may end in its unit, in any
// case: "W" and "Wh" also with a k before them, and "%" for hundredths. With the unit "", it has to be bare.
func ParseQuantity(typed, unit string) (x float64, ok bool) {
	number, hasUnit := strings.CutSuffix(strings.ToLower(strings.TrimSpace(typed)), strings.ToLower(unit))
	times, per := 1.0, 1.0
	if hasUnit && unit == "%" {
		per = 100
	} else if rest, kilo := strings.CutSuffix(number, "k"); kilo && hasUnit && unit != "" {
		number, times = rest, 1000
	}
	if number = strings.TrimSpace(number); decimalComma().MatchString(number) {
		number = strings.Replace(number, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(number, 64)
	return x * times / per, err == nil
}

// Significant writes a number rounded to so many significant digits, and never with an exponent.
func Significant(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it was a number a moment ago
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
