package main

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// results holds each benchmark's values, by its name and unit.
type results map[string][]float64

func (r results) add(prefix string, output []byte) {
	for line := range bytes.Lines(output) {
		fields := strings.Fields(string(line))
		if len(fields) < 4 || !strings.HasPrefix(fields[0], "Benchmark") {
			continue
		}
		name := prefix + strings.TrimPrefix(fields[0], "Benchmark")
		if _, err := strconv.Atoi(name[strings.LastIndexByte(name, '-')+1:]); err == nil {
			name = name[:strings.LastIndexByte(name, '-')] // the number of cores
		}
		for i := 2; i+1 < len(fields); i += 2 {
			if value, err := strconv.ParseFloat(fields[i], 64); err == nil {
				r[name+" "+fields[i+1]] = append(r[name+" "+fields[i+1]], value)
			}
		}
	}
}

func (r results) median(key string) (float64, bool) {
	values := slices.Sorted(slices.Values(r[key]))
	if len(values) == 0 {
		return 0, false
	}
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2, true
}
