package firmware

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/pinname"
)

// gpioChip is one /dev/gpiochipN.
type gpioChip struct {
	name  string   // such as "gpiochip0"
	label string   // the driver's name for it
	lines []string // each line's name, which may be empty
}

// piLabels are those of the chip behind a Raspberry Pi's header, where line N is GPION
// whatever the kernel calls it, and whichever number the chip has.
var piLabels = []string{"pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"}

type gpioLine struct {
	chip   string
	offset int
}

// storeName starts with storePrefix.
func (l gpioLine) storeName() string { return l.chip + "-" + strconv.Itoa(l.offset) }

// findLine lists the chips anew each time, since one may appear at any time.
func findLine(kernel gpioKernel, name string) (gpioLine, error) {
	chips, err := kernel.chips()
	// Of two lines with one name, periph gives it to the first in this order.
	rank := func(c gpioChip) int {
		if strings.HasPrefix(c.label, "pinctrl-") {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(chips, func(a, b gpioChip) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.label, b.label)) })
	for _, find := range []func([]gpioChip, string) (gpioLine, bool){piLine, namedLine, periphLine, canonicalLine} {
		if line, ok := find(chips, name); ok {
			return line, checkLine(chips, line)
		}
	}
	switch {
	case err != nil:
		return gpioLine{}, explainGPIO(err)
	case len(chips) == 0:
		return gpioLine{}, errors.New("the board has no GPIO chip in /dev")
	}
	return gpioLine{}, errors.New(`the board has no such pin: name it like "GPIO17", or as "gpioinfo" does`)
}

func piLine(chips []gpioChip, name string) (gpioLine, bool) {
	number, ok := pinname.Number(name)
	for _, c := range chips {
		if ok && slices.Contains(piLabels, c.label) && number < len(c.lines) {
			return gpioLine{c.name, number}, true
		}
	}
	return gpioLine{}, false
}

// namedLine also takes periph's "gpiochip2-NAME", for a name that several chips have.
func namedLine(chips []gpioChip, name string) (gpioLine, bool) {
	for _, c := range chips {
		if offset := slices.Index(c.lines, strings.TrimPrefix(name, c.name+"-")); offset >= 0 && c.lines[offset] != "" {
			return gpioLine{c.name, offset}, true
		}
	}
	return gpioLine{}, false
}

func canonicalLine(chips []gpioChip, name string) (gpioLine, bool) {
	return namedLine(chips, pinname.Canonical(name))
}

// checkLine refuses a Raspberry Pi's I2C pins under the names that only the board can tell.
func checkLine(chips []gpioChip, line gpioLine) error {
	if slices.ContainsFunc(chips, func(c gpioChip) bool { return c.name == line.chip && slices.Contains(piLabels, c.label) }) {
		return pinname.Check("GPIO" + strconv.Itoa(line.offset))
	}
	return nil
}
