package firmware

import (
	"context"
	"fmt"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3"
)

// A Switch turns one bin's power on or off. Set may be asked for the state that the bin
// is already in, and is never called twice at once.
type Switch interface {
	Set(ctx context.Context, on bool) error
}

// GPIO is a Switch on one of the board's pins. The pin is not touched before the first Set,
// nor when the program ends.
type GPIO struct {
	Pin       string // as periph names it, such as "GPIO17"
	ActiveLow bool   // a low level turns the bin on
}

// Set implements Switch.
func (g GPIO) Set(_ context.Context, on bool) error {
	pin := gpioreg.ByName(g.Pin)
	if pin == nil {
		if _, err := host.Init(); err != nil {
			return fmt.Errorf("loading the board's drivers for pin %q: %w", g.Pin, err)
		}
		if pin = gpioreg.ByName(g.Pin); pin == nil {
			return fmt.Errorf(`the board has no pin %q that this user may use: name it like "GPIO17", and check that the user is in the gpio group`, g.Pin)
		}
	}
	if err := pin.Out(gpio.Level(on != g.ActiveLow)); err != nil {
		return fmt.Errorf("setting pin %q: %w", g.Pin, err)
	}
	return nil
}
