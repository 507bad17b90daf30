// Package web reads a number from JSON at a URL.
package web

import (
	"context"

	"greenpack/sensors"
	"greenpack/sensors/fetch"
	"greenpack/sensors/internal/number"
)

// New returns a source that makes one request for each reading. field is a path such as
// "PowerControl[0].PowerConsumedWatts"; with "" the whole answer is the number.
func New(request fetch.Opts, field string) sensors.Source { return source{request, field} }

type source struct {
	request fetch.Opts
	field   string
}

func (s source) Sense(ctx context.Context) (sensors.Reading, error) {
	body, err := fetch.Get(ctx, s.request)
	if err != nil {
		return sensors.Reading{}, err
	}
	return number.Read("the answer of "+s.request.String(), body, s.field)
}

func (source) Close() error { return nil }
