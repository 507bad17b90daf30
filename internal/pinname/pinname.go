// Package pinname knows the names that one pin of a Raspberry Pi's header goes by, so that
// a configuration can be checked away from the board.
package pinname

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// header has the GPIO number at each position of the 40-pin header. The rest are power and ground.
var header = map[int]int{
	3: 2, 5: 3, 7: 4, 8: 14, 10: 15, 11: 17, 12: 18, 13: 27, 15: 22, 16: 23, 18: 24, 19: 10, 21: 9, 22: 25,
	23: 11, 24: 8, 26: 7, 27: 0, 28: 1, 29: 5, 31: 6, 32: 12, 33: 13, 35: 19, 36: 16, 37: 26, 38: 20, 40: 21,
}

// reserved has what the kernel and periph call GPIO0 to GPIO3.
var reserved = [][]string{
	{"ID_SDA", "ID_SD", "SDA0", "I2C0_SDA"},
	{"ID_SCL", "ID_SC", "SCL0", "I2C0_SCL"},
	{"SDA1", "I2C1_SDA"},
	{"SCL1", "I2C1_SCL"},
}

// Number returns 17 for "GPIO17", "17" and "P1_11".
func Number(name string) (number int, ok bool) {
	if position, ok := numberAfter("P1_", name); ok {
		number, ok = header[position]
		return number, ok
	}
	number = slices.IndexFunc(reserved, func(names []string) bool { return slices.Contains(names, name) })
	if number >= 0 {
		return number, true
	}
	number, ok = numberAfter("GPIO", name)
	if ok {
		return number, true
	}
	return numberAfter("", name)
}

func numberAfter(prefix, name string) (int, bool) {
	number, err := strconv.Atoi(strings.TrimPrefix(name, prefix))
	return number, err == nil && number >= 0 && name == prefix+strconv.Itoa(number)
}

// Canonical returns "GPIO17" for each name of that pin, and a name without a Number as it is.
func Canonical(name string) string {
	if number, ok := Number(name); ok {
		return "GPIO" + strconv.Itoa(number)
	}
	return name
}

// Check says why a pin cannot switch a bin, if it cannot.
func Check(name string) error {
	const advice = `choose another, such as "GPIO17"`
	number, numbered := Number(name)
	position, onHeader := numberAfter("P1_", name)
	switch {
	case name == "":
		return fmt.Errorf("a pin's name is empty: %s", advice)
	case numbered && number <= 1:
		return fmt.Errorf("%q is a line of the I2C bus on which the board reads a HAT's ID EEPROM when it boots: %s", name, advice)
	case numbered && number <= 3:
		return fmt.Errorf("%q is a line of I2C bus 1, and driving it would cut off the sensors: %s", name, advice)
	case !numbered && onHeader && position >= 1 && position <= 40:
		return fmt.Errorf("%q is power or ground: %s", name, advice)
	}
	return nil
}
