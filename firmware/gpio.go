package firmware

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"syscall"

	"periph.io/x/conn/v3/gpio"

	"greenpack/internal/pinname"
)

// GPIO is a Switch on one of the board's pins. The pin is not touched before the first Set,
// which claims it from the kernel already at the right level. The program then holds it until
// it ends. Under systemd with FileDescriptorStoreMax set, the service holds it, through
// restarts and crashes. What becomes of a pin that nobody holds is up to the kernel's driver.
type GPIO struct {
	Pin       string // as periph or the kernel names it, such as "GPIO17", "17" or "P1_11"
	ActiveLow bool   // a low level turns the bin on
}

// Set implements Switch. Any failure is worth trying again: a chip may appear later, and
// another program may let go of the pin.
func (g GPIO) Set(_ context.Context, on bool) error {
	var err error
	if pin := programsPin(g.Pin); pin != nil {
		err = pin.Out(gpio.Level(on != g.ActiveLow))
	} else {
		err = boardLines().set(g, on)
	}
	if err != nil {
		return fmt.Errorf("setting pin %q: %w", g.Pin, err)
	}
	return nil
}

// gpioKernel is the kernel's GPIO character device, which tests replace.
type gpioKernel interface {
	// chips returns those that can be read, beside an error for any other.
	chips() ([]gpioChip, error)
	// request makes a line an output at the given level in one step, and returns its descriptor.
	request(l gpioLine, high bool) (fd int, err error)
	drive(fd int, high bool) error
	release(fd int)
}

// lineHolder has every line that the process holds. The kernel gives a line to one descriptor
// at a time, so all of a pin's names have to share it.
type lineHolder struct {
	kernel gpioKernel
	store  fdStore

	mu   sync.Mutex
	held map[string]*heldLine // by the line's name in the store
}

type heldLine struct {
	fd     int
	stored bool
	onFor  string // the name of the pin that has turned it on; empty while it is off
}

var boardLines = sync.OnceValue(func() *lineHolder { return newLineHolder(gpioDevices{}, systemdStore{}, inheritedLines()) })

func newLineHolder(kernel gpioKernel, store fdStore, inherited map[string]int) *lineHolder {
	h := &lineHolder{kernel: kernel, store: store, held: map[string]*heldLine{}}
	for name, fd := range inherited {
		h.held[name] = &heldLine{fd: fd, stored: true}
	}
	return h
}

func (h *lineHolder) set(g GPIO, on bool) error {
	if err := pinname.Check(g.Pin); err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	line, err := findLine(h.kernel, g.Pin)
	if err != nil {
		return err
	}
	// The configuration's check knows only the names of a Raspberry Pi's header.
	name := pinname.Canonical(g.Pin)
	if held := h.held[line.storeName()]; held != nil && held.onFor != "" && held.onFor != name {
		return fmt.Errorf("it is the same pin as %q, which is on: give each bin a pin of its own", held.onFor)
	}
	held, err := h.drive(line, on != g.ActiveLow)
	if err != nil {
		return err
	}
	held.onFor = ""
	if on {
		held.onFor = name
	}
	if !held.stored {
		if err := h.store.add(line.storeName(), held.fd); err != nil {
			return fmt.Errorf("it is set, but systemd could not be asked to hold it over a restart: %w", err)
		}
		held.stored = true
	}
	return nil
}

func (h *lineHolder) drive(line gpioLine, high bool) (*heldLine, error) {
	name := line.storeName()
	if held := h.held[name]; held != nil {
		// Only a line whose chip has been unplugged is ever let go.
		if err := h.kernel.drive(held.fd, high); !errors.Is(err, syscall.ENODEV) {
			return held, err
		}
		h.store.remove(name)
		h.kernel.release(held.fd)
		delete(h.held, name)
	}
	fd, err := h.kernel.request(line, high)
	switch {
	case errors.Is(err, syscall.EBUSY):
		return nil, fmt.Errorf("line %d of %s: %w; \"gpioinfo\" shows which program or driver has it", line.offset, line.chip, err)
	case err != nil:
		return nil, explainGPIO(fmt.Errorf("line %d of %s: %w", line.offset, line.chip, err))
	}
	h.held[name] = &heldLine{fd: fd}
	return h.held[name], nil
}

func explainGPIO(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; add this user to the gpio group, install the udev rule 60-greenpackd.rules, "+
			"and under systemd check the unit's DeviceAllow", err)
	}
	return err
}
