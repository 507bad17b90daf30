package text

import (
	"errors"
	"math"
	"strings"

	"greenpack/internal/memory"
)

var errMemory = errors.New("it is not an amount of memory with its unit, such as 8GiB, 8G or 512Mi")

// ParseMemory reads an amount of memory, such as 8GiB, 1.5 G or 512Mi. It needs a unit, unless it is 0.
func ParseMemory(s string) (int64, error) {
	s = strings.TrimSpace(s)
	unit := strings.TrimLeft(s, "0123456789.,")
	x, ok := ParseQuantity(s[:len(s)-len(unit)], "")
	size := memory.Unit(strings.TrimSpace(unit))
	if !ok || size == 0 && (x != 0 || unit != "") {
		return 0, errMemory
	}
	if x*float64(size) > memory.Most {
		return 0, errors.New("it is more than 1 PiB")
	}
	return int64(math.Round(x * float64(size))), nil
}
