package view

import (
	"strings"
	"testing"

	"greenpack/transport"
)

func TestWhatJobsHoldIsShown(t *testing.T) {
	holds := transport.Resources{CPUs: 4, Memory: 8 << 30, GPUs: 1}
	var shown strings.Builder
	err := Jobs(&shown, []transport.Job{
		{ID: "a", Status: transport.Placed, Bin: "desk", Size: 0.25, Resources: holds, On: "cuda \x1b[2J"},
		{ID: "b", Status: transport.Placed, Bin: "mini", Size: 0.5},
	})
	if err != nil {
		t.Fatal(err)
	}
	shown.WriteString(Line(&transport.Decision{ID: "a", Status: transport.Placed, Bin: "desk", Size: 0.25, CPUs: 4, Memory: 8 << 30, GPUs: 1}))
	b := boardOf(2, "a")
	b.agents["rack1"].state.Servers = []transport.ServerState{
		{Bins: 2, Powered: 1, BinNames: []string{"desk", "desk2"}, Resources: holds, Used: holds, Labels: []string{"cuda"}},
	}
	shown.WriteString(colour.ReplaceAllString(b.render(nil, 80, 24), ""))
	for _, want := range []string{
		`a   placed   desk  4 CPUs, 8 GiB, 1 GPU  "cuda,\x1b[2J"  0s`,
		`b   placed   mini  0.5                   -               0s`,
		"placed   a  4 CPUs, 8 GiB, 1 GPU → desk",
		" desk +1  on 1/2  CPUs 4/8  GiB 8.0/16.0  GPUs 1/2  cuda\n",
	} {
		if !strings.Contains(shown.String(), want) {
			t.Errorf("no %q in\n%s", want, &shown)
		}
	}
}
