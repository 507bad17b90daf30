package sunspec

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"greenpack/sensors"
	"greenpack/sensors/sunspec/internal/loopback"
)

// points are a model's registers by their offset from its id.
type points map[int]uint16

func block(id, length uint16, p points) []uint16 {
	b := append([]uint16{id, length}, make([]uint16, length)...)
	for offset, value := range p {
		b[offset] = value
	}
	return b
}

func list(models ...[]uint16) []uint16 {
	return slices.Concat([]uint16{0x5375, 0x6E53}, slices.Concat(models...), []uint16{0xFFFF, 0})
}

func producing(watts uint16) []uint16 { return block(103, 50, points{14: watts, 38: 4}) }

// serve answers with h, one request at a time, until the test ends.
func serve(t *testing.T, h loopback.Handler) *loopback.Server {
	t.Helper()
	var mu sync.Mutex
	server, err := loopback.Serve(func(unit uint8, address, count uint16) ([]uint16, error) {
		mu.Lock()
		defer mu.Unlock()
		return h(unit, address, count)
	}, 10)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Stop() })
	return server
}

func at(base uint16, registers []uint16) loopback.Handler {
	return func(_ uint8, address, count uint16) ([]uint16, error) {
		return loopback.Slice(registers, base, address, count)
	}
}

// changing serves whichever handler was last given to set.
func changing(t *testing.T) (src *source, set func(loopback.Handler)) {
	var mu sync.Mutex
	var current loopback.Handler
	server := serve(t, func(unit uint8, address, count uint16) ([]uint16, error) {
		mu.Lock()
		defer mu.Unlock()
		return current(unit, address, count)
	})
	return connect(t, Opts{Address: server.Address}), func(h loopback.Handler) {
		mu.Lock()
		defer mu.Unlock()
		current = h
	}
}

func connect(t *testing.T, opts Opts) *source {
	src := New(opts).(*source)
	t.Cleanup(func() { _ = src.Close() })
	return src
}

// want checks one reading. An empty errText demands no error.
func want(t *testing.T, src sensors.Source, watts float64, errText string) {
	t.Helper()
	r, err := src.Sense(t.Context())
	if r.Watts != watts || (err == nil) != (errText == "") || err != nil && !strings.Contains(err.Error(), errText) {
		t.Errorf("got %+v, %v; want %v W and error %q", r, err, watts, errText)
	}
}
