// Package memory reads and writes amounts of memory as people do.
package memory

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"greenpack/internal/text"
)

// Most is the most memory that can be named: 1 PiB.
const Most = 1 << 50

var errAmount = errors.New("it is not an amount of memory with its unit, such as 8GiB, 8G or 512Mi")

// Unit returns the bytes of a unit of memory, in any case, or 0. Memory comes in powers of two, and Slurm and Docker
// write them as G, so G, GB, Gi and GiB are all the same.
func Unit(unit string) int64 {
	unit = strings.ToUpper(unit)
	if unit == "B" || unit == "BYTES" {
		return 1
	}
	prefix := strings.TrimSuffix(strings.TrimSuffix(unit, "B"), "I")
	if power := strings.Index("KMGTP", prefix); len(prefix) == 1 && power >= 0 {
		return 1024 << (10 * power)
	}
	return 0
}

// Parse reads an amount of memory, such as 8GiB, 1.5 G or 512Mi. It needs a unit, unless it is 0.
func Parse(s string) (int64, error) {
	s = strings.TrimSpace(s)
	unit := strings.TrimLeft(s, "0123456789.,")
	x, ok := text.ParseQuantity(s[:len(s)-len(unit)], "")
	size := Unit(strings.TrimSpace(unit))
	if !ok || size == 0 && (x != 0 || unit != "") {
		return 0, errAmount
	}
	if x*float64(size) > Most {
		return 0, errors.New("it is more than 1 PiB")
	}
	return int64(math.Round(x * float64(size))), nil
}

// Format writes an amount of memory for people, such as 96 GiB.
func Format(n int64) string { return string(Append(nil, n)) }

// Append is Format without allocating.
func Append(b []byte, n int64) []byte {
	x := float64(n)
	units := [...]string{" bytes", " KiB", " MiB", " GiB", " TiB", " PiB"}
	power := 0
	for ; x >= 1024 && power < len(units)-1; power++ {
		x /= 1024
	}
	return append(strconv.AppendFloat(b, math.Round(x*100)/100, 'f', -1, 64), units[power]...)
}
