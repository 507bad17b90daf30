package text

import (
	"strings"
	"testing"
)

func TestOutputStaysTextHoweverItIsCut(t *testing.T) {
	const output, want = "é\t€\r\n10%\r20%\r\r\n\x1b]0;x\a\u009b\u202e\xff\xe2\x82", "é\t€\n10%\n20%\n" + `\x1b]0;x\a\u009b\u202e\xff\xe2\x82`
	for cut := range len(output) {
		var got strings.Builder
		w := NewPlainWriter(&got)
		_, _ = w.Write([]byte(output[:cut]))
		_, _ = w.Write([]byte(output[cut:]))
		if err := w.Close(); err != nil || got.String() != want {
			t.Errorf("cut at %d: %q, %v", cut, &got, err)
		}
	}
}
