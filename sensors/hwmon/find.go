package hwmon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// chip is one entry of the hwmon class.
type chip struct {
	// dir has its links resolved, so it lies under the chip's own device. It then
	// vanishes with the chip, whereas the class's link may pass to another.
	dir          string
	name, client string
}

func find(class, device string) (dir string, err error) {
	if filepath.IsAbs(device) {
		return findUnder(device)
	}
	var all, matches []chip
	links, _ := os.ReadDir(class) // Without the class there are no chips, as the error below says.
	for _, link := range links {
		c, ok := describe(filepath.Join(class, link.Name()))
		if !ok {
			continue
		}
		all = append(all, c)
		if device != "" && (device == c.name || device == c.client) {
			matches = append(matches, c)
		}
	}
	switch len(matches) {
	case 0:
		return "", fmt.Errorf("no hwmon device is called %q (found: %s); check the name, and that the chip's dtoverlay is loaded",
			device, list(all))
	case 1:
		return matches[0].dir, nil
	default:
		return "", fmt.Errorf("%d hwmon devices are called %q: %s; set device to the client or the folder of one",
			len(matches), device, list(matches))
	}
}

// findUnder accepts a chip's hwmon folder, or the folder of its device.
func findUnder(path string) (string, error) {
	for _, dir := range []string{filepath.Join(path, "hwmon"), path} {
		entries, _ := os.ReadDir(dir) // A folder that is missing is reported below.
		if len(entries) == 1 && strings.HasPrefix(entries[0].Name(), "hwmon") && entries[0].Name() != "hwmon" {
			path = filepath.Join(dir, entries[0].Name())
			break
		}
	}
	dir, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", fmt.Errorf("hwmon folder %q: %w; check the path, or set device to the chip's name", path, err)
	}
	return dir, nil
}

func describe(link string) (c chip, ok bool) {
	dir, err := filepath.EvalSymlinks(link)
	if err != nil {
		return chip{}, false
	}
	name, _ := os.ReadFile(filepath.Join(dir, "name")) // A chip without one may still match by client.
	c = chip{dir: dir, name: strings.TrimSpace(string(name))}
	if device, err := os.Readlink(filepath.Join(dir, "device")); err == nil {
		c.client = filepath.Base(device)
	}
	return c, true
}

func list(chips []chip) string {
	if len(chips) == 0 {
		return "none"
	}
	names := make([]string, len(chips))
	for i, c := range chips {
		names[i] = fmt.Sprintf("%q", c.name)
		if c.client != "" {
			names[i] += fmt.Sprintf(" at %q", c.client)
		}
	}
	return strings.Join(names, ", ")
}
