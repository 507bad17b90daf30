package setup

import (
	"cmp"
	"fmt"
	"strings"

	"greenpack/internal/text"
)

// The ways in which a shunt is marked, in lower case and without spaces.
var (
	ratingMark     = text.NewPattern(`^([\d.,]+)mv[/,@]?([\d.,]+)a$|^([\d.,]+)a[/,@]?([\d.,]+)mv$`)
	resistorMark   = text.NewPattern(`^r(\d+)$`) // the R stands for the decimal point
	resistanceMark = text.NewPattern(`^(.+?)(m?)(?:ω|ohms?)?$`)
)

// parseShunt returns the ohms of a shunt such as 75mV/100A, R100, 2mΩ or 0.002.
func parseShunt(typed string) (ohms float64, _ error) {
	number := func(digits string) float64 {
		n, _ := text.ParseQuantity(digits, "") // 0 is out of range below
		return n
	}
	mark := strings.ToLower(strings.Join(strings.Fields(typed), ""))
	if m := ratingMark().FindStringSubmatch(mark); m != nil {
		ohms = number(cmp.Or(m[1], m[4])) / 1000 / number(cmp.Or(m[2], m[3]))
	} else if m := resistorMark().FindStringSubmatch(mark); m != nil {
		ohms = number("0." + m[1])
	} else if m := resistanceMark().FindStringSubmatch(mark); m != nil && m[2] == "m" {
		ohms = number(m[1]) / 1000
	} else if m != nil {
		ohms = number(m[1])
	}
	// A bare 2 or 75 is surely milliohms or millivolts.
	if !(ohms >= 1e-6 && ohms <= 1) {
		return 0, fmt.Errorf("%s is no shunt of up to 1 ohm: write it like 75mV/100A, R100, 2mOhm or 0.002", text.Excerpt(typed))
	}
	return ohms, nil
}
