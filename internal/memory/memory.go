// Package memory has the units of memory, and writes amounts as people do. Package text reads them.
package memory

import (
	"math"
	"strconv"
	"strings"
)

// Most is the most memory that can be named: 1 PiB.
const Most = 1 << 50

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
