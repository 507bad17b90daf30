package text

import (
	"testing"
	"time"
)

func TestATimeHasAsMuchOfItsDateAsItNeeds(t *testing.T) {
	friday := time.Date(2030, 6, 7, 11, 47, 0, 0, time.UTC)
	for hours, want := range map[int]string{1: "12:47", 13: "Sat 00:47", 5 * 24: "Wed 11:47", 7*24 - 1: "Fri 14 Jun 10:47", -7 * 24: "Fri 31 May 11:47"} {
		if got := When(friday, friday.Add(time.Duration(hours)*time.Hour)); got != want {
			t.Errorf("in %d hours: got %q, want %q", hours, got, want)
		}
	}
}
