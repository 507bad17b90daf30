package journal

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/internal/testenv"
)

func TestALockThatIsAboutToEndIsWaitedFor(t *testing.T) {
	path := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		first, err := OpenFolder(path)
		testenv.Must(t, err)
		if _, err := OpenFolder(path); !errors.Is(err, ErrLocked) {
			t.Fatal(err)
		}
		time.AfterFunc(300*time.Millisecond, func() { _ = first.Close() })
		second, err := OpenFolder(path)
		testenv.Must(t, err)
		testenv.Must(t, second.Close())
	})
}
