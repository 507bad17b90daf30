package e2e

import (
	"testing"

	"greenpack/internal/testenv"
)

func TestEachFileHasItsOwnFlags(t *testing.T) {
	t.Parallel()
	price := testenv.Write(t, "price.csv", "time,zone,price\n2024-06-11 00:00,DK1,100\n2024-06-11 00:00,DK2,500\n2024-06-11 01:00,DK1,100\n2024-06-11 01:00,DK2,500\n")
	jobs := testenv.Write(t, "jobs.csv", "a,0,3600,4\nb,3600,3660,4\n")
	replay := []string{
		"replay", "--power", testenv.Root("internal", "files", "powerfile", "testdata", "power.xlsx"), "--price", price, "--jobs", jobs,
		"--bins", "1", "--bin-watts", "1000", "--policy", "best-fit", "--json",
	}
	for _, step := range []struct {
		asks   string
		answer []string
	}{
		{"pick one with --price-source", []string{"--price-source", "DK2"}},
		{"--price-unit MWh", []string{"--price-unit", "MWh"}},
		{"--end-column", []string{"--arrival-column", "2", "--end-column", "3"}},
		{"give --capacity", []string{"--capacity", "4"}},
	} {
		tool(t, replay...).want(1, step.asks)
		replay = append(replay, step.answer...)
	}
	tool(t, replay...).want(0, `"grid_wh":1000`, `"bill":0.5`)
}

func TestRoundingLeavesNoGap(t *testing.T) {
	t.Parallel()
	sizes := testenv.Root("internal", "files", "jobfile", "testdata", "gap-rounding.txt")
	tool(t, "pack", sizes, "--green", "0.5", "--beta", "2", "--capacity", "150").want(0, " 0% above the bound")
}
