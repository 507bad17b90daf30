//go:build !linux

package firmware

import "errors"

// gpioDevices has no chips, since only Linux has the device.
type gpioDevices struct{}

func (gpioDevices) chips() ([]gpioChip, error)          { return nil, nil }
func (gpioDevices) request(gpioLine, bool) (int, error) { return 0, errors.ErrUnsupported }
func (gpioDevices) drive(int, bool) error               { return errors.ErrUnsupported }
func (gpioDevices) release(int)                         {}
