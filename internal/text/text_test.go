package text

import (
	"strings"
	"testing"
)

func TestReadGivesTheCleanText(t *testing.T) {
	for name, raw := range map[string]string{
		"UTF-8":          "a€\nb",
		"BOM and CRLF":   "\xef\xbb\xbfa€\r\nb",
		"CR and ^Z":      "a€\rb\x1a",
		"UTF-16LE":       "\xff\xfea\x00\xac\x20\r\x00\n\x00b\x00",
		"UTF-16LE, bare": "a\x00\xac\x20\n\x00b\x00",
		"UTF-16BE":       "\xfe\xff\x00a\x20\xac\x00\n\x00b",
		"Windows-1252":   "a\x80\r\r\nb",
	} {
		if got, err := Read(strings.NewReader(raw), 1<<20); got.Content != "a€\nb" || got.Guessed != (name == "Windows-1252") || err != nil {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for raw, want := range map[string]string{
		"PK\x03\x04..": "save it as CSV", "\x1f\x8b\x08": "gzip", "abc\x00d": "not text",
		"\xff\xfe\x00\x00a\x00\x00\x00b\x00\x00\x00": "save it as UTF-8", strings.Repeat("\x80", 1<<19): "as UTF-8, it is larger",
		strings.Repeat("x", 1<<20+1): "limit of 1 MiB",
	} {
		if _, err := Read(strings.NewReader(raw), 1<<20); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	for in, want := range map[string]string{
		"job é": "job é", "\x1b[2J": `"\x1b[2J"`, "a\u202eb": `"a\u202eb"`, "\xff": `"\xff"`, "=1+1": "'=1+1", " @x": "' @x",
	} {
		if got := Cell(in); got != want {
			t.Errorf("Cell(%q) = %s, want %s", in, got, want)
		}
	}
}

func TestFewAndCounted(t *testing.T) {
	letter := func(i int) string { return "abcde"[i : i+1] }
	for want, got := range map[string]string{
		"": Few(0, 2, letter), "a, b": Few(2, 2, letter), "a, b, and 3 more": Few(5, 2, letter),
		"1 job": Counted(1, "job"), "0 jobs": Counted(0, "job"), "0.5 CPUs": Counted(0.5, "CPU"), "2000000 jobs": Counted(2_000_000, "job"),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
