// Package timeflag reads lengths of time on a command line. It stands apart from package cli
// because greenpackd does not link kong.
package timeflag

import (
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/alecthomas/kong"

	"greenpack/internal/text"
)

// Durations makes every flag that is a time.Duration take what Pop does.
var Durations = kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(decode))

func decode(ctx *kong.DecodeContext, target reflect.Value) error {
	d, err := Pop(ctx)
	target.SetInt(int64(d))
	return err
}

// Pop reads a flag's value as [text.ParseDuration] does. A bare number is seconds, as in the protocol.
func Pop(ctx *kong.DecodeContext) (time.Duration, error) {
	token, err := ctx.Scan.PopValue("duration")
	if err != nil {
		return 0, err
	}
	value := token.String()
	if _, err := strconv.ParseFloat(value, 64); err == nil {
		value += "s"
	}
	d, err := text.ParseDuration(value)
	if err != nil {
		return 0, fmt.Errorf("%q is not a length of time: write 90 for seconds, or 15m, 2h or 1d", token.String())
	}
	return d, nil
}
