package sensors_test

import (
	"errors"
	"testing"

	"greenpack/sensors"
	"greenpack/sensors/sensorstest"
)

func TestReopeningOpensOnUseAndAfterAFailure(t *testing.T) {
	inner := sensorstest.New(100)
	opens := 0
	src := sensors.Reopening(func() (sensors.Source, error) { opens++; return inner, nil })
	if opens != 0 {
		t.Fatal("opened before the first reading")
	}
	for i, step := range []struct {
		fault         error
		watts         float64
		opens, closes int
	}{{nil, 100, 1, 0}, {nil, 100, 1, 0}, {errUnplugged, 0, 1, 1}, {errUnplugged, 0, 2, 2}, {nil, 100, 3, 2}} {
		inner.Fail(step.fault)
		r, err := src.Sense(t.Context())
		if r.Watts != step.watts || !errors.Is(err, step.fault) || opens != step.opens {
			t.Fatalf("step %d: %v W, %v and %d opens, want %+v", i, r.Watts, err, opens, step)
		}
		wantCalls(t, inner, i+1, step.closes)
	}
	if err := errors.Join(src.Close(), src.Close()); err != nil {
		t.Fatal(err)
	}
	wantCalls(t, inner, 5, 3)
}
