package sensors

import "context"

// Reopening returns a source that calls open on first use, and again on each Sense
// until it succeeds. After a failed reading it closes what it opened and starts
// over, so a program can run before its sensor is there and outlast its removal.
func Reopening(open func() (Source, error)) Source {
	return &reopening{open: open}
}

type reopening struct {
	open func() (Source, error)
	src  Source // nil while nothing is open
}

func (r *reopening) Sense(ctx context.Context) (Reading, error) {
	if r.src == nil {
		src, err := r.open()
		if err != nil {
			return Reading{}, err
		}
		r.src = src
	}
	reading, err := r.src.Sense(ctx)
	if err != nil {
		_ = r.Close() // The failed reading is the cause, and the one worth reporting.
		return Reading{}, err
	}
	return reading, nil
}

func (r *reopening) Close() error {
	src := r.src
	if src == nil {
		return nil
	}
	r.src = nil
	return src.Close()
}
