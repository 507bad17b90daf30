package mqtt

import (
	"errors"
	"fmt"

	"greenpack/sensors"
	"greenpack/sensors/internal/number"
)

// maxPayloadBytes bounds the time that a message takes from the connection's reader.
const maxPayloadBytes = 256 << 10

func parse(payload []byte, field string) (watts float64, err error) {
	if len(payload) > maxPayloadBytes {
		return 0, fmt.Errorf("a message of %d bytes is over the limit of %d; publish the power on a topic of its own",
			len(payload), maxPayloadBytes)
	}
	watts, value, err := number.Find(payload, field)
	switch {
	case errors.Is(err, sensors.ErrUnavailable):
		err = fmt.Errorf("%w: the publisher sent %q; check the device that it reads", err, value)
	case errors.Is(err, number.ErrNoField):
		err = fmt.Errorf("the message %.80q %w %q; check the topic and field, or leave field out for a bare number", payload, err, field)
	case err != nil:
		err = fmt.Errorf(`%.80q %w; publish one without a unit, or set field to its path in the JSON, such as "ENERGY.Power"`, value, err)
	}
	return watts, err
}
