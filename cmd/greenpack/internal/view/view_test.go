package view

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"charm.land/lipgloss/v2"

	"greenpack/transport"
)

var colour = regexp.MustCompile("\x1b\\[[0-9;]*m")

func boardOf(bins int, id string) *board {
	b := &board{agents: map[string]*agentView{}}
	f := transport.FeedState{Name: "roof", Watts: 800, G: 0.5, Limit: 0.5, Quality: "ok", Bins: bins, Levels: slices.Repeat([]float64{0.75}, bins)}
	b.apply(transport.Event{Agent: "rack1", State: &transport.State{Feeds: []transport.FeedState{f}}})
	b.apply(transport.Event{Agent: "rack1", Decisions: []transport.Decision{{ID: id, Status: transport.Placed, Bin: "roof-1"}}})
	return b
}

func TestTheBoardFitsTheTerminal(t *testing.T) {
	for _, bins := range []int{1, 8, 40, 1000, 2048} {
		for _, size := range [][2]int{{80, 24}, {200, 60}, {20, 5}, {1, 1}} {
			screen := boardOf(bins, "latest").render([]string{"header"}, size[0], size[1])
			if w, h := lipgloss.Size(screen); w > size[0] || h > size[1] {
				t.Errorf("%d bins take %d×%d of %v", bins, w, h, size)
			}
			if size[0] >= 80 && (!strings.Contains(screen, "latest") || !strings.Contains(screen, "800 W  G 0.50")) {
				t.Errorf("%d bins in %v:\n%s", bins, size, screen)
			}
		}
	}
}

func TestALongHeaderIsShownWhole(t *testing.T) {
	if screen := boardOf(8, "a").render([]string{strings.Repeat("word ", 20) + "--size 0.3"}, 80, 24); !strings.Contains(screen, "0.3") {
		t.Error(screen)
	}
}

func TestALineNamesItsBinOnce(t *testing.T) {
	for id, want := range map[string]string{"roof-3": "drained  roof-3  50% full", "fan": "drained  fan  roof-3  50% full"} {
		if got := Line(&transport.Decision{ID: id, Bin: "roof-3", Status: transport.Drained, Level: 0.5}); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

func TestABarHasItsGreenAndBlackParts(t *testing.T) {
	for want, got := range map[string]string{
		"████▒▒  ": bar(0.5, 0.75, 0.5, 0.5, 8), "██░░    ": bar(0.25, 0.25, 0.5, 1, 8), "▒       ": bar(0, 0.01, 0, 1, 8),
		"██░░│   ": bar(0.25, 0.25, 0.5, 0.5, 8), "██░░  │ ": bar(0.25, 0.25, 0.5, 0.75, 8),
	} {
		if got = colour.ReplaceAllString(got, ""); got != want {
			t.Errorf("[%s], want [%s]", got, want)
		}
	}
}

func TestAnIDStaysText(t *testing.T) {
	const id = "\x1b]0;x\a\n\u009b\u202e"
	d := &transport.Decision{ID: id, Bin: id, Status: transport.Placed}
	line := JSONLine(id, d)
	for _, shown := range []string{Line(d), strings.TrimSuffix(string(line), "\n"), strings.ReplaceAll(colour.ReplaceAllString(boardOf(1, id).render(nil, 200, 24), ""), "\n", "")} {
		if strings.ContainsAny(shown, "\x1b\a\n\u009b\u202e") {
			t.Errorf("%q", shown)
		}
	}
	var back transport.Decision
	if err := json.Unmarshal(line, &back); err != nil || back != *d {
		t.Errorf("%s: %v", line, err)
	}
}

func TestAPassedLimitIsPrintedOnceWhileItsWattsChange(t *testing.T) {
	var messages strings.Builder
	p := Printer{Messages: &messages}
	for _, watts := range []float64{1340, 1290, 12} {
		f := transport.FeedState{Name: "roof"}
		f.Limits.Exceeded, f.Limits.ExcessWatts = "draw_watts", watts
		p.Print(transport.Event{Agent: "rack1", State: &transport.State{Feeds: []transport.FeedState{f}}})
	}
	if got := messages.String(); got != "rack1: roof: the limit draw_watts is passed by 1340 W\n" {
		t.Error(got)
	}
}
