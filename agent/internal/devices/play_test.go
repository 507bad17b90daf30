package devices

import (
	"testing"
	"testing/synctest"
	"time"

	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
)

func TestPlayingLoops(t *testing.T) {
	s, err := powerfile.Read(testenv.Write(t, "f", "W\n10\n20\n30\n"), powerfile.Options{Step: time.Hour})
	testenv.Must(t, err)
	synctest.Test(t, func(t *testing.T) {
		src := play(s, s.Start().Add(time.Hour), 60)
		for _, want := range []float64{20, 30, 10} {
			if r, err := src.Sense(t.Context()); err != nil || r.Watts != want {
				t.Errorf("%+v, %v; want %v", r, err, want)
			}
			time.Sleep(time.Minute)
		}
	})
}
