package sensors

import (
	"context"
	"errors"
	"fmt"
)

// Sum returns a source that adds up others, such as a meter's three phases. It has a reading only when
// each of them has, and that is as old as the oldest.
func Sum(parts ...Source) Source { return sum(parts) }

type sum []Source

func (s sum) Sense(ctx context.Context) (total Reading, _ error) {
	for i, part := range s {
		r, err := part.Sense(ctx)
		if err != nil {
			return Reading{}, fmt.Errorf("part %d of %d: %w", i+1, len(s), err)
		}
		total.Watts += r.Watts
		total.Age = max(total.Age, r.Age)
		total.Clipped = total.Clipped || r.Clipped
	}
	return total, nil
}

func (s sum) Close() (err error) {
	for _, part := range s {
		err = errors.Join(err, part.Close())
	}
	return err
}
