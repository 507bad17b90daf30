package firmware

import (
	"errors"
	"io/fs"
	"os"
)

// DateUnset reports whether the board is still waiting to learn the date, as far as systemd's time
// service says. Until then, a board without a clock battery goes on from the date at which it stopped.
func DateUnset() bool {
	const folder = "/run/systemd/timesync"
	_, service := os.Stat(folder)
	_, synchronized := os.Stat(folder + "/synchronized")
	return service == nil && errors.Is(synchronized, fs.ErrNotExist)
}
