package turns

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/i2c/i2ctest"
)

func TestOnlyTheSameChipWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release, err := Take(t.Context(), &i2ctest.Playback{}, 0x48)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		releaseOther, err := Take(ctx, &i2ctest.Playback{}, 0x49)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Take(ctx, &i2ctest.Playback{}, 0x48); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a chip in use gave %v, want the context's error", err)
		}
		release()
		releaseOther()
		if len(queues) != 0 {
			t.Errorf("%d queues are left", len(queues))
		}
	})
}
