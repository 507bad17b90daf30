package e2e

import (
	"fmt"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestEachFileHasItsOwnFlags(t *testing.T) {
	t.Parallel()
	price := testenv.Write(t, "price.csv", "time,zone,price\n2024-06-11 00:00,DK1,100\n2024-06-11 00:00,DK2,500\n2024-06-11 01:00,DK1,100\n2024-06-11 01:00,DK2,500\n")
	jobs := testenv.Write(t, "jobs.csv", "a,0,3600,4\nb,3600,3660,4\n")
	replay := []string{
		"replay", "--power", testenv.Root("cmd", "greenpack", "internal", "workbook", "testdata", "power.xlsx"), "--price", price, "--jobs", jobs,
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

var easyToMisread = testenv.Root("tests", "e2e", "testdata", "files") + "/"

func TestFilesThatAreEasyToMisread(t *testing.T) {
	t.Parallel()
	for command, wants := range map[string][]string{
		"replay --power @clock-change-price.power.csv --jobs @clock-change-price.jobs.csv --price @clock-change-price.csv --bins 2 --bin-watts 1000 --policy best-fit": {`"bill":0.5,`},
		"power @counter-starts-at-zero.csv":                            {`"peak_watts":500,"energy_wh":8500}`},
		"power @unit-column-foreign.csv":                               {"kWh-interval", `"energy_wh":9800}`},
		"power @unit-line-above-header.csv":                            {"kWh-interval", `"energy_wh":9800}`},
		"power @json-inner-list.json":                                  {`"samples":24,`, `"peak_watts":1800,"energy_wh":13668}`},
		"power @json-inner-list.json --table data":                     {`"samples":24,`, `"peak_watts":1800,"energy_wh":13668}`},
		"power @side-by-side.csv --column 4 --unit kWh-interval":       {`"samples":4,`, `"step_seconds":86400,"peak_watts":500,`},
		"power @autumn-hour-sorted.csv --timezone Europe/Brussels":     {`"samples":24,`, `"energy_wh":5160}`},
		"power @untitled-remark.csv":                                   {`"samples":26,`, `"energy_wh":9150}`},
		"power @caption-under-header.csv --source Register=1.8.0":      {`"samples":14,`, `"energy_wh":4900}`},
		"power @hour-number-25.csv --time-column Date+Hour":            {`"samples":25,`, `"energy_wh":8950}`},
		"power @hour-range.csv":                                        {`"samples":26,`, `"energy_wh":9150}`},
		"power @filled-spring-hour.csv":                                {`"samples":25,`, "daylight saving skips on 2024-03-31"},
		"power @day-totals-between.csv":                                {`"samples":24,`, `"energy_wh":8500}`},
		"pack --green 0.5 --beta 2 --capacity 16 @sacct-zero-cpus.txt": {`"items":4,`, "never started or have not ended: 1 of 5"},
	} {
		args := strings.Fields(command + " --json")
		for i := range args {
			args[i] = strings.ReplaceAll(args[i], "@", easyToMisread)
		}
		tool(t, args...).want(0, wants...)
	}
}

// Each refusal has to name the next flag, and the last flag has to give the right result.
func TestFollowingTheAdviceGivesTheRightResult(t *testing.T) {
	t.Parallel()
	samples := testenv.Root("internal", "files", "powerfile", "testdata") + "/"
	rows := func(header, row string) string {
		for hour, watts := range []int{100, 900, 400, 700, 200, 600, 300, 800} {
			header += "\n" + strings.NewReplacer("HH", fmt.Sprint(10+hour), "WW", fmt.Sprint(watts)).Replace(row)
		}
		return testenv.Write(t, "f.csv", header)
	}
	for _, c := range []struct {
		file   string
		flags  []string // the message has what stands before a |
		energy string
	}{
		{easyToMisread + "side-by-side.csv", []string{"--column| 4"}, "35000"},
		{easyToMisread + "caption-under-header.csv", []string{"--source| 1.8.0"}, "4900"},
		{samples + "counter-no-unit.csv", []string{"--unit kWh-counter"}, "30384"},
		{samples + "two-entities-merged.csv", []string{"--source| sensor.roof_w"}, "11394"},
		{samples + "two-entities-refused.csv", []string{"--source| sensor.roof_w"}, "11394"},
		{samples + "yyyymmdd.csv", []string{"--unit| Wh"}, "17500"},
		{rows("t,power", "01/06/2024 HH:00,0.WW0"), []string{"--date-order dmy", "--unit kW"}, "4000"},
		{rows("t,n,W", "2024-06-01 HH:00,1,WW\n2024-06-01 HH:00,2,5"), []string{"--source 2=|1"}, "4000"},
		{rows("t,W\n2024-06-01 09:00,999999", "2024-06-01 HH:00,WW"), []string{"--max-watts 1800"}, "4000"},
		{rows("W", "WW"), []string{"--step 1h"}, "4000"},
	} {
		args := []string{"power", c.file, "--json"}
		for _, flag := range c.flags {
			named, _, _ := strings.Cut(flag, "|")
			tool(t, args...).want(1, named)
			args = append(args, strings.Fields(strings.ReplaceAll(flag, "|", ""))...)
		}
		tool(t, args...).want(0, `"energy_wh":`+c.energy+"}")
	}
	twins := rows("t,W", "2024-06-01 HH:00,WW\n2024-06-01 HH:00,5")
	tool(t, "power", twins).want(1, "another value, and no column tells the two apart\n")
}

func TestTheOtherLoadMayBeOneNumber(t *testing.T) {
	t.Parallel()
	power := testenv.Write(t, "power.csv", "t,W\n2024-06-11 00:00,1000\n2024-06-11 03:00,1000\n")
	jobs := testenv.Write(t, "jobs.csv", "arrival,duration,size\n0,3600,1\n3600,1,0.001\n")
	replay := []string{"replay", "--power", power, "--jobs", jobs, "--bins", "1", "--bin-watts", "1000", "--policy", "best-fit", "--json", "--other-load"}
	tool(t, append(replay, "300")...).want(0, `"grid_wh":300,`)
	tool(t, append(replay, "0.3", "--other-load-unit", "kW")...).want(0, `"grid_wh":300,`)
	tool(t, append(replay, "-5")...).want(1, "watts from 0 up")
}

func TestPricesThatAreWrongOrOfOtherDays(t *testing.T) {
	t.Parallel()
	power := testenv.Write(t, "power.csv", "t,W\n2024-06-11 00:00,0\n2024-06-11 09:00,0\n")
	jobs := testenv.Write(t, "jobs.csv", "arrival,duration,size\n3600,3600,1\n7200,0,1\n")
	prices := "t,EUR/kWh\n"
	for hour, price := range []float64{0.25, 999999, 0.3, 0.2, 0.1, 0.2, 0.3} {
		prices += fmt.Sprintf("2024-06-11 %02d:00,%v\n", hour, price)
	}
	replay := []string{"replay", "--power", power, "--jobs", jobs, "--bins", "1", "--bin-watts", "1000", "--policy", "best-fit", "--json", "--price"}
	tool(t, append(replay, testenv.Write(t, "p.csv", prices))...).want(1, "give --price-max 1 ")
	tool(t, append(replay, testenv.Write(t, "p.csv", prices), "--price-max", "1")...).want(0, `"bill":0.25,`)
	tool(t, append(replay, testenv.Write(t, "p.csv", "t,EUR/kWh\n2019-01-01 00:00,1\n2019-01-01 01:00,2\n"))...).want(1, "export both for the same days")
	tool(t, append(replay, "0,25")...).want(0, `"bill":0.25,`)
}

func TestATraceKeepsTheOutputsClock(t *testing.T) {
	t.Parallel()
	power := testenv.Write(t, "power.csv", "t,W\n2024-03-30 12:00,0\n2024-03-31 12:00,1000\n2024-03-31 13:00,0\n")
	jobs := testenv.Write(t, "jobs.csv", "arrival,duration,size\n2024-03-30 12:00,0,1\n2024-03-31 12:00,3600,1\n2024-03-31 15:00,0,1\n")
	tool(t, "replay", "--power", power, "--jobs", jobs, "--timezone", "Europe/Rome", "--bins", "1", "--bin-watts", "1000", "--policy", "best-fit", "--json").want(0, `"green_wh":1000,"grid_wh":0,`)
}

func TestATraceWithoutAZoneBesideAnOutputInUTC(t *testing.T) {
	t.Parallel()
	output := "t,W"
	for hour := range 48 {
		watts := 0
		if hour == 10 {
			watts = 1000
		}
		output += fmt.Sprintf("\n2024-06-%02dT%02d:00:00Z,%d", 1+hour/24, hour%24, watts)
	}
	args := []string{
		"replay", "--power", testenv.Write(t, "p.csv", output), "--bins", "1", "--bin-watts", "1000", "--policy", "best-fit", "--json",
		"--jobs", testenv.Write(t, "j.csv", "arrival,duration,size\n2024-06-01 12:00,3600,1\n2024-06-01 20:00,1,0.0001\n"),
	}
	tool(t, args...).want(0, `"green_wh":0,`, "--timezone says otherwise")
	tool(t, append(args, "--timezone", "Europe/Berlin")...).want(0, `"green_wh":1000,`)
}
