package firmware

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"
)

// fakeBoard is a kernel and a store. Its labels are a Raspberry Pi's, but nothing reaches a device.
type fakeBoard struct {
	present  []gpioChip
	listErr  error
	refusal  error // of the next call that is not a listing
	storeErr error
	lines    []gpioLine // by descriptor
	stored   map[string]int
	log      []string
}

func newFakePi() *fakeBoard {
	return &fakeBoard{stored: map[string]int{}, present: []gpioChip{
		{"gpiochip0", "expander", []string{"RELAY", "WAKE", ""}},
		{"gpiochip4", "pinctrl-rp1", append([]string{"", "", "PIN3", "WAKE", "WAKE2"}, make([]string, 49)...)},
		{"gpiochip5", "other", []string{"RELAY"}},
	}}
}

func (b *fakeBoard) chips() ([]gpioChip, error) { return slices.Clone(b.present), b.listErr }

func (b *fakeBoard) do(what string, l gpioLine, high bool) (err error) {
	if err, b.refusal = b.refusal, nil; err == nil {
		b.log = append(b.log, fmt.Sprint(what, " ", l.storeName(), " ", high))
	}
	return err
}

func (b *fakeBoard) request(l gpioLine, high bool) (int, error) {
	b.lines = append(b.lines, l)
	return len(b.lines) - 1, b.do("request", l, high)
}

func (b *fakeBoard) drive(fd int, high bool) error { return b.do("drive", b.lines[fd], high) }
func (b *fakeBoard) release(int)                   { b.log = append(b.log, "release") }
func (b *fakeBoard) remove(name string)            { delete(b.stored, name) }

func (b *fakeBoard) add(name string, fd int) error {
	if b.storeErr == nil {
		b.stored[name] = fd
	}
	return b.storeErr
}

// start is a run of the program. Its set checks what was done to the lines, and the error.
func (b *fakeBoard) start(t *testing.T) (set func(g GPIO, on bool, wantLog, wantErr string)) {
	h := newLineHolder(b, b, maps.Clone(b.stored))
	return func(g GPIO, on bool, wantLog, wantErr string) {
		t.Helper()
		b.log = nil
		err := h.set(g, on)
		if got := strings.Join(b.log, ", "); got != wantLog || (err == nil) != (wantErr == "") || err != nil && !strings.Contains(err.Error(), wantErr) {
			t.Errorf("%v to %v: did %q, %v; want %q and the error %q", g, on, got, err, wantLog, wantErr)
		}
	}
}

func TestALineIsRequestedOnceOverRestartsAndNames(t *testing.T) {
	b := newFakePi()
	set := b.start(t)
	set(GPIO{Pin: "GPIO17"}, true, "request gpiochip4-17 true", "")
	set(GPIO{Pin: "17"}, false, "drive gpiochip4-17 false", "")
	set(GPIO{Pin: "GPIO27", ActiveLow: true}, true, "request gpiochip4-27 false", "")
	set = b.start(t)
	set(GPIO{Pin: "P1_11"}, true, "drive gpiochip4-17 true", "")
	set(GPIO{Pin: "P1_13", ActiveLow: true}, false, "drive gpiochip4-27 true", "")
}

func TestGPIOFailuresPass(t *testing.T) {
	b, pin := newFakePi(), GPIO{Pin: "GPIO17"}
	set, chips := b.start(t), b.present
	b.present = nil
	set(pin, true, "", "no GPIO chip")
	b.listErr = syscall.EACCES
	set(pin, true, "", "udev rule")
	b.present, b.refusal = chips, syscall.EBUSY
	set(pin, true, "", "gpioinfo")
	b.storeErr = syscall.EAGAIN
	set(pin, true, "request gpiochip4-17 true", "systemd")
	b.storeErr, b.refusal = nil, syscall.EIO
	set(pin, true, "", "input/output error")
	set(pin, true, "drive gpiochip4-17 true", "")
	first, stored := b.stored["gpiochip4-17"]
	b.refusal = syscall.ENODEV
	set(pin, true, "release, request gpiochip4-17 true", "")
	if !stored || b.stored["gpiochip4-17"] == first {
		t.Errorf("stored %v, %v and then %v; want each request", first, stored, b.stored)
	}
}

func TestPinNamesOnTheBoard(t *testing.T) {
	set := newFakePi().start(t)
	set(GPIO{Pin: "RELAY"}, true, "request gpiochip0-0 true", "")
	set(GPIO{Pin: "gpiochip5-RELAY"}, true, "request gpiochip5-0 true", "")
	set(GPIO{Pin: "WAKE2"}, true, "request gpiochip4-4 true", "")
	set(GPIO{Pin: "GPIO4"}, false, "", `the same pin as "WAKE2"`)
	set(GPIO{Pin: "P1_27"}, true, "", "ID EEPROM")
	for _, name := range []string{"GPIO2", "3", "P1_3", "SCL1", "PIN3", "WAKE"} {
		set(GPIO{Pin: name}, true, "", "I2C bus 1")
	}
}

func TestALineIsFoundByItsNumberInSysfs(t *testing.T) {
	class := fstest.MapFS{"gpiochip352/label": {Data: []byte("expander\n")}, "gpiochip571/label": {Data: []byte("pinctrl-rp1\n")}}
	for number, want := range map[int]gpioLine{351: {}, 354: {"gpiochip0", 2}, 355: {}, 588: {"gpiochip4", 17}} {
		if got, ok := numberedLine(class, newFakePi().present, number); got != want || ok != (want.chip != "") {
			t.Errorf("%d is %v, %v; want %v", number, got, ok, want)
		}
	}
}
