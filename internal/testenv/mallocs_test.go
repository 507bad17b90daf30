package testenv

import "testing"

var kept []byte

func TestMallocsSeesEachAllocation(t *testing.T) {
	for _, want := range []int64{0, 1, 999} {
		kept = nil
		got := Mallocs(func() {
			for range want {
				kept = make([]byte, 64)
			}
		})
		if got != want || len(kept) != int(min(want, 1))*64 {
			t.Errorf("counted %d of %d", got, want)
		}
	}
}
