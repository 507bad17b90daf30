package firmware

import "context"

// A Switch turns one bin's power on or off. Set may be asked for the state that the bin
// is already in, and is never called twice at once.
type Switch interface {
	Set(ctx context.Context, on bool) error
}
