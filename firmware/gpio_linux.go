package firmware

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/unix"
)

// lineFlagOutput is GPIO_V2_LINE_FLAG_OUTPUT of linux/gpio.h.
const lineFlagOutput = 1 << 3

// gpioDevices is version 2 of the kernel's interface, which came with Linux 5.10.
type gpioDevices struct{}

func ioctl[T any](fd, request uintptr, arg *T) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, fd, request, uintptr(unsafe.Pointer(arg))); errno != 0 {
		return errno
	}
	return nil
}

func (gpioDevices) chips() (chips []gpioChip, firstErr error) {
	paths, _ := filepath.Glob("/dev/gpiochip*") // The pattern is valid.
	for _, path := range paths {
		chip, err := readChip(path)
		// A Raspberry Pi 5 has a link to a chip under that chip's former number.
		if err == nil && chip.name == filepath.Base(path) {
			chips = append(chips, chip)
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return chips, firstErr
}

// readChip touches no line.
func readChip(path string) (gpioChip, error) {
	f, err := os.Open(path)
	if err != nil {
		return gpioChip{}, err
	}
	defer func() { _ = f.Close() }()
	var info unix.GPIOChipInfo
	if err := ioctl(f.Fd(), unix.GPIO_GET_CHIPINFO_IOCTL, &info); err != nil {
		return gpioChip{}, fmt.Errorf("reading %s: %w", path, err)
	}
	chip := gpioChip{name: unix.ByteSliceToString(info.Name[:]), label: unix.ByteSliceToString(info.Label[:])}
	for offset := range info.Lines {
		line := unix.GPIOV2LineInfo{Offset: offset}
		if err := ioctl(f.Fd(), unix.GPIO_V2_GET_LINEINFO_IOCTL, &line); err != nil {
			return gpioChip{}, fmt.Errorf("reading line %d of %s, which takes Linux 5.10 or later: %w", offset, path, err)
		}
		chip.lines = append(chip.lines, unix.ByteSliceToString(line.Name[:]))
	}
	return chip, nil
}

// request gets a descriptor that the kernel has marked close-on-exec.
func (gpioDevices) request(l gpioLine, high bool) (int, error) {
	f, err := os.Open("/dev/" + l.chip)
	if err != nil {
		return 0, err
	}
	defer func() { _ = f.Close() }()
	r := unix.GPIOV2LineRequest{Num_lines: 1, Config: unix.GPIOV2LineConfig{Flags: lineFlagOutput, Num_attrs: 1}}
	r.Offsets[0] = uint32(l.offset)
	copy(r.Consumer[:], "greenpack")
	// Flags is a union, which holds the values here.
	r.Config.Attrs[0] = unix.GPIOV2LineConfigAttribute{
		Attr: unix.GPIOV2LineAttribute{Id: unix.GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, Flags: bit(high)}, Mask: 1,
	}
	err = ioctl(f.Fd(), unix.GPIO_V2_GET_LINE_IOCTL, &r)
	return int(r.Fd), err
}

func (gpioDevices) drive(fd int, high bool) error {
	return ioctl(uintptr(fd), unix.GPIO_V2_LINE_SET_VALUES_IOCTL, &unix.GPIOV2LineValues{Bits: bit(high), Mask: 1})
}

func (gpioDevices) release(fd int) { _ = unix.Close(fd) }

func bit(high bool) uint64 {
	if high {
		return 1
	}
	return 0
}
