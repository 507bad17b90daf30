package text

import (
	"testing"

	"greenpack/internal/memory"
)

func TestMemoryIsReadAsPeopleTypeIt(t *testing.T) {
	for s, want := range map[string]string{
		"8GiB": "8 GiB", "8G": "8 GiB", "8 gb": "8 GiB", "512Mi": "512 MiB", "1.5T": "1.5 TiB", "1,5G": "1.5 GiB", "4000M": "3.91 GiB", "100B": "100 bytes", "0": "0 bytes",
	} {
		if n, err := ParseMemory(s); err != nil || memory.Format(n) != want {
			t.Errorf("%s: %s, %v", s, memory.Format(n), err)
		}
	}
	for _, s := range []string{"", "8", "G", "-1G", "8X", "8iB", "1e3M", "2PiB", "8 G B", "1,500M"} {
		if n, err := ParseMemory(s); err == nil {
			t.Errorf("%q is read as %d", s, n)
		}
	}
}
