package jobfile

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func describe(trace *Trace, err error) string {
	if err != nil {
		return err.Error()
	}
	var s strings.Builder
	if trace.Origin != nil {
		s.WriteString(trace.Origin.Format("2006-01-02 15:04 "))
	}
	for _, j := range trace.Jobs {
		fmt.Fprintf(&s, "[%v %v %v]", j.Arrival, j.Life, j.Size+j.Watts)
	}
	return s.String()
}

// The files in testdata have made-up values in the shapes of real logs.
func TestSampleTracesMatchTheirPlainForms(t *testing.T) {
	for file, opts := range map[string]Options{
		"serial-arrivals.csv": {Trace: TraceOptions{ArrivalUnit: "date"}}, "comments.swf": {Capacity: 8}, "sacct.txt": {Capacity: 16},
	} {
		plain, err := filepath.Glob(filepath.Join("testdata", strings.TrimSuffix(file, filepath.Ext(file))+".ref.*"))
		testenv.Must(t, err)
		want, err := ReadTrace(plain[0], Options{Capacity: opts.Capacity}, "")
		testenv.Must(t, err)
		if got := describe(ReadTrace(filepath.Join("testdata", file), opts, "")); got != describe(want, nil) {
			t.Errorf("%s: %s\nwant %s", file, got, describe(want, nil))
		}
	}
	if got := describe(ReadTrace("testdata/serial-arrivals.csv", Options{}, "")); !strings.Contains(got, "--arrival-unit s or --arrival-unit date") {
		t.Error(got)
	}
}

func TestTraces(t *testing.T) {
	const jobs, dated = "[0s 2h0m0s 0.25][1h0m0s 25h0m0s 0.5]", "2024-06-11 06:00 [0s 2h0m0s 0.25][1h0m0s 25h0m0s 0.5]"
	cpus := Options{Capacity: 16}
	for _, c := range []struct {
		source string
		opts   Options
		want   string
	}{
		{"arrival,duration,size\n0,2 hours,25%\n1h,1d1h,50%\n", Options{}, jobs},
		{"arrival,duration,size\n0,0 days 02:00:00,0.25\n3600,\"1 day, 1:00:00\",0.5\n", Options{}, jobs},
		{"arrival,duration,power (kW)\n0,2h,0.25\n1h,25h,500 W\n", Options{}, "[0s 2h0m0s 250][1h0m0s 25h0m0s 500]"},
		{`{"jobs":[{"submit":0,"runtime":7200,"cores":4},{"submit":3600,"runtime":90000,"cores":8}]}`, cpus, jobs},
		{`JobID|JobName|Submit|Start|End|Elapsed|AllocCPUS|State|ExitCode|
7|a, b|2024-06-11T06:00:00|2024-06-11T06:10:00|2024-06-11T08:10:00|02:00:00|4|COMPLETED|0:0|
7.batch|batch|2024-06-11T06:10:00|2024-06-11T06:10:00|2024-06-11T08:10:00|02:00:00|4|COMPLETED|0:0|
7.extern|extern|2024-06-11T06:10:00|2024-06-11T06:10:00|2024-06-11T08:10:00|02:00:00|4|COMPLETED|0:0|
7.0|"x|2024-06-11T06:10:01|2024-06-11T06:10:01|2024-06-11T08:10:00|01:59:59|4|COMPLETED|0:0|
8|c|2024-06-11T06:30:00|None|2024-06-11T06:31:00|00:00:00|0|CANCELLED by 1000|0:0|
9_1|d|2024-06-11T07:00:00|2024-06-11T07:00:00|Unknown|1-01:00:00|8|RUNNING|0:0|
9_[2-9]|d|2024-06-11T07:00:00|Unknown|Unknown|00:00:00|8|PENDING|0:0|
`, cpus, dated},
		{"JobIDRaw|Start|End|NCPUS\n5|Unknown|Unknown|1\n6|Unknown|Unknown|1\n4|None|Unknown|1\n7|2024-06-11T06:00:00|2024-06-11T08:00:00|4\n8|2024-06-11T07:00:00|2024-06-12T08:00:00|8\n9|2024-06-11T09:00:00|Unknown|8\n", cpus, dated},
		{"7|1718085600|7200|4\n7.batch|1718085600|7200|4\n8|1718089200|90000|8\n", Options{Capacity: 16, Trace: TraceOptions{ArrivalColumn: "2", DurationColumn: "3", SizeColumn: "4"}}, dated},
		{"JobID                     Submit    Elapsed  AllocCPUS \n------------ ------------------- ---------- ---------- \n7            2024-06-11T06:00:00   02:00:00          4 \n" +
			"7.bat+       2024-06-11T06:00:00   02:00:00          4 \n8            2024-06-11T07:00:00 1-01:00:00          8 \n", cpus, dated},
		{"JobID|Submit|Elapsed|AllocCPUS\n12345678_10|2024-06-11T06:00:00|02:00:00|4\n12345678_10+|2024-06-11T06:00:00|02:00:00|4\n12345678_11|2024-06-11T07:00:00|1-01:00:00|8\n", cpus, dated},
		{"JobID|JobName|Submit|Elapsed|AllocCPUS\n123456789_1+|a|2024-06-11T06:00:00|02:00:00|4\n123456789_1+|batch|2024-06-11T06:00:00|02:00:00|4\n123456789_1+|a|2024-06-11T07:00:00|1-01:00:00|8\n", cpus, dated},
		{"User|Submit|Elapsed|AllocCPUS\nu|2024-06-11T06:00:00|02:00:00|4\n|2024-06-11T06:00:00|02:00:00|4\nu|2024-06-11T07:00:00|1-01:00:00|8\n", cpus, dated},
		{"M1,1,j_1,1,Terminated,0,7200,400,0.2\nR2_1,1,j_2,1,Running,50,0,100,0.2\ntask_N,1,j_3,12,Terminated,60,90,,\nM2,1,j_4,1,Terminated,3600,93600,800,0.3\n",
			Options{Capacity: 1600, Trace: TraceOptions{ArrivalColumn: "6", EndColumn: "7", SizeColumn: "8"}}, jobs},
		{"name,cpu_milli,memory_mib,num_gpu,qos,creation_time,deletion_time,scheduled_time\np0,4000,16384,1,LS,0,7210,10\np1,6000,100,1,BE,5,9,\np2,8000,12288,1,LS,3600,93600,3600\n", Options{Capacity: 16000}, jobs},
		{"at,len,share\n0,120,0.25\n3600000,1500,0.5\n", Options{Trace: TraceOptions{ArrivalColumn: "at", DurationColumn: "len", ArrivalUnit: "ms", DurationUnit: "min"}}, jobs},
		{"; Note: a, b; \"c\"\n;\n1 0 5 7200 4 -1 -1 -1 -1 -1 1 1 1 1 1 1 -1 -1\n; moved | here\n2 3600 5 90000 8 -1 -1 -1 -1 -1 1 1 1 1 1 1 -1 -1\n; end of log\n", cpus, jobs},
		{"arrival,duration,size\n36000,1,1\n36600,1,1\n", Options{}, "[10h0m0s 1s 1][10h10m0s 1s 1]"},
		{"submit,elapsed,cpus\n0,60,32\n", cpus, "[0s 1m0s 2]"},
		{"arrival,duration,size\n0,60,32\n", cpus, "larger than the capacity"},
		{"submit,elapsed,cpus\n0,60,32\n", Options{}, "give --capacity"},
		{"at,len,share\n0,120,0.25\n", Options{}, "--arrival-column"},
		{"arrival,duration,a,b\n0,1,1,1\n", Options{}, "choose with --size-column"},
		{"arrival,duration,size\n45454,60,1\n45455,60,1\n", Options{}, "--arrival-unit date"},
		{"arrival,duration,size\n01/06/2024,60,1\n", Options{}, "--jobs-date-order"},
		{"arrival,duration,size\n0,1:30,1\n", Options{}, `f:2: "1:30" in column 2 "duration" is not a length of time`},
		{"start,end,size\n90,60,1\n", Options{}, `f:2: column 2 "end" must be`},
	} {
		if got := describe(ReadTrace(testenv.Write(t, "f", c.source), c.opts, "")); !strings.Contains(got, c.want) || strings.HasSuffix(c.want, "]") && got != c.want {
			t.Errorf("%.70q: %s\nwant %s", c.source, got, c.want)
		}
	}
}

func TestInstancesAndAlignedSizes(t *testing.T) {
	triplets := testenv.Write(t, "f", " 1\n t3_00 \n 100.0 3 1\n36.6\n26.8\n36.6\n")
	for _, c := range []struct {
		path string
		opts Options
		want []float64
	}{
		{"testdata/orlib.txt", Options{Instance: "a6_00"}, []float64{40. / 150, 70. / 150, 65. / 150, 90. / 150, 35. / 150, 80. / 150}},
		{"testdata/orlib.txt", Options{Instance: "2", Capacity: 150}, []float64{55. / 150, 45. / 150, 100. / 150, 30. / 150, 75. / 150, 60. / 150}},
		{triplets, Options{}, []float64{0.366, 0.268, 0.366}},
		{"testdata/sacct-aligned.txt", Options{Capacity: 16}, []float64{0.5, 0.25, 1}},
		{testenv.Write(t, "f", "[0.5, 0.25]"), Options{}, []float64{0.5, 0.25}},
	} {
		got, _, err := Sizes(c.path, c.opts)
		if err != nil || !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s, %+v: %v, %v", c.path, c.opts, got, err)
		}
	}
	for path, want := range map[string]string{
		"testdata/orlib.txt": `instances "a6_00", "a6_01": choose with --instance`,
		testenv.Write(t, "f", "1\nu3_00\n150 3 1\n50\n60\n"):  "f:3: the instance should have 3 sizes, but 2 follow",
		testenv.Write(t, "f", "1\nu2_00\n150 2 1\n50\n160\n"): "f:5: the size 160 is larger",
	} {
		if _, _, err := Sizes(path, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

func TestEachJobThatIsLeftOutHasItsOwnCause(t *testing.T) {
	trace, err := ReadTrace(testenv.Write(t, "f", "arrival,start,duration,cpus\n0,0,60,4\n1,1,60,#N/A\n2,None,60,0\n3,3,60,\n"), Options{Capacity: 8}, "")
	testenv.Must(t, err)
	for _, want := range []string{`without a count above 0 in column 4 "cpus": 2 of 4, the first in line 3`, "never started or have not ended: 1 of 4"} {
		if !strings.Contains(strings.Join(trace.Notes, "\n"), want) {
			t.Errorf("no %q in %q", want, trace.Notes)
		}
	}
}

func TestALogOfKeysAndValuesIsNoTable(t *testing.T) {
	if got := describe(ReadTrace("testdata/pbs.log", Options{Capacity: 8}, "")); !strings.Contains(got, "no table: export CSV") || strings.Contains(got, "--") {
		t.Error(got)
	}
}

func TestWattsThatAServerLacksAreRemarkedOn(t *testing.T) {
	_, notes, err := ReadServers(testenv.Write(t, "f", "name,cpus,watts,idle_watts,gpus,gpu_watts\na,4,100,,0,\nb,4,100,,0,\nc,4,100,30,1,200\n"), Options{})
	if len(notes) != 1 || !strings.Contains(notes[0], `"idle_watts" is empty for some servers, and counts as 0 W`) {
		t.Errorf("%q, %v", notes, err)
	}
}
