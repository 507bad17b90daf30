package pause

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestAPauseEndsWithItsTimeOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
		defer cancel()
		if !For(ctx, time.Minute) || time.Since(start) != time.Minute {
			t.Errorf("the first pause ended after %v", time.Since(start))
		}
		if For(ctx, time.Minute) || time.Since(start) != 90*time.Second {
			t.Errorf("the second pause ended after %v", time.Since(start))
		}
	})
}
