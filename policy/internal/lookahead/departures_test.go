package lookahead

import (
	"slices"
	"testing"
)

func TestOverdueGroupsStayAsLongAgain(t *testing.T) {
	d := departures{n: 5, groups: [departureGroups + 1]departure{{10, 1}, {70, 2}, {95, 3}, {110, 4}, {150, 5}}}
	for now, want := range map[uint32][]departure{
		10:  {{10, 1}, {70, 2}, {95, 3}, {110, 4}, {150, 5}},
		100: {{105, 3}, {110, 4}, {130, 2}, {150, 5}, {190, 1}},
		200: {{250, 5}, {290, 4}, {305, 3}, {330, 2}, {390, 1}},
	} {
		if got := d.expected(now, new([departureGroups]departure)); !slices.Equal(got, want) {
			t.Errorf("at %d: got %v, want %v", now, got, want)
		}
	}
}
