package jobfile

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"greenpack/internal/memory"
	"greenpack/internal/testenv"
)

func holdings(r Request) string {
	return fmt.Sprintf("[size %v, %v W, %v CPUs, %s, %d GPUs, on %s]", r.Size, r.Watts, r.CPUs, memory.Format(r.Memory), r.GPUs, r.On)
}

func TestTracesHaveTheirResourcesOnlyWhereAsked(t *testing.T) {
	const job = "[size 0, 0 W, 4 CPUs, 16 GiB, 0 GPUs, on ]"
	const withGPUs = "[size 0, 0 W, 4 CPUs, 16 GiB, 2 GPUs, on ]"
	const sacct = "JobID|Submit|Elapsed|AllocCPUS|NNodes|ReqMem\n6|0|60|0|1|0?\n7|0|60|4|2|"
	asked := Options{Resources: true}
	for _, c := range []struct {
		source string
		opts   Options
		want   string
	}{
		{"arrival,duration,cpus,memory (MiB)\n0,60,4,16384\n", asked, job},
		{"arrival,duration,cpus,Memory (Mi B)\n0,60,4,16384\n", asked, job},
		{"arrival,duration,cpus,memory (GB)\n0,60,4,#REF!\n", asked, "is not an amount of memory"},
		{"arrival;duration;cores;RAM\n0;60;4;16,0 GB\n", asked, job},
		{"arrival,duration,cpu_milli,memory_mib,num_gpu\n0,60,4000,16384,2\n", asked, withGPUs},
		{"arrival,duration,width,mem\n0,60,4,16Gi\n", Options{Resources: true, Column: "width"}, job},
		{sacct + "4096Mc\n7.batch|0|60|4|2|\n", asked, job},
		{sacct + "8Gn\n", asked, job},
		{sacct + "16G\n", asked, job},
		{"JobID|Submit|Elapsed|AllocTRES\n6|0|0|\n7|0|60|billing=4,cpu=4,gres/gpu:a100=2,gres/gpu=2,mem=16G,node=1\n", asked, withGPUs},
		{"1 0 5 60 4 -1 100 -1 -1 4194304 1 1 1 1 1 1 -1 -1\n", asked, job},
		{"arrival,duration,size,on\n0,60,0.5,a b\n", asked, "[size 0.5, 0 W, 0 CPUs, 0 bytes, 0 GPUs, on a b]"},
		{"arrival,duration,watts\n0,60,90\n", asked, "[size 0, 90 W, 0 CPUs, 0 bytes, 0 GPUs, on ]"},
		{"arrival,duration,cpus,memory,gpus\n0,60,4,16,x\n", Options{Capacity: 8}, "[size 0.5, 0 W, 0 CPUs, 0 bytes, 0 GPUs, on ]"},
		{"arrival,duration,cpus,memory\n0,60,4,16\n", asked, `f:2: "16" in column 4 "memory" has no unit`},
		{"arrival,duration,cpus,memory\n0,60,4,16X\n", asked, "is not an amount of memory"},
		{"arrival,duration,cpus,gpus\n0,60,4,0.5\n", asked, `f:2: column 4 "gpus" must be a whole number`},
	} {
		trace, err := ReadTrace(testenv.Write(t, "f", c.source), c.opts, "")
		got := fmt.Sprint(err)
		if err == nil && len(trace.Jobs) == 1 {
			got = holdings(trace.Jobs[0].Over(1).Request)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q: %s\nwant %s", c.source, got, c.want)
		}
	}
}

func TestATableOfSizesKeepsItsSense(t *testing.T) {
	for _, c := range []struct {
		source     string
		opts       Options
		want, note string
	}{
		{"id,cpus\na,4\n", Options{}, "size 0, 0 W, 4 CPUs", ""},
		{"id,cpus,memory\na,1,1G\n", Options{}, "size 0, 0 W, 1 CPUs, 1 GiB", ""},
		{"id,cpus\na,1\n", Options{Resources: true}, "size 0, 0 W, 1 CPUs", ""},
		{"id,cpus\na,1\n", Options{}, "size 1, 0 W, 0 CPUs", "--resources makes it count CPUs"},
		{"id,cpus,memory\na,4,1G\n", Options{Capacity: 8}, "size 0.5, 0 W, 0 CPUs, 0 bytes", `left out column 3 "memory"`},
		{"id,watts,cpus\na,90,4\n", Options{}, "size 0, 90 W, 0 CPUs", `left out column 3 "cpus"`},
		{"id,size,memory\na,0.5,512\n", Options{}, "size 0.5, 0 W, 0 CPUs, 0 bytes", "has no unit"},
	} {
		file, err := Load(testenv.Write(t, "f", c.source), c.opts)
		testenv.Must(t, err)
		got, notes, err := Requests(file, c.opts, "p")
		if err != nil || !strings.Contains(holdings(got[0]), c.want) || !strings.Contains(strings.Join(notes, "\n"), c.note) {
			t.Errorf("%q: %+v, %q, %v", c.source, got, notes, err)
		}
	}
}

func TestServers(t *testing.T) {
	want := []Server{
		{Name: "mini", CPUs: 4, Memory: 16 << 30, Watts: 20, IdleWatts: 15, AlwaysOn: true},
		{Name: "desk", CPUs: 16, Memory: 64 << 30, GPUs: 1, Watts: 120, IdleWatts: 60, GPUWatts: 300, Labels: []string{"cuda", "fast"}},
	}
	for _, source := range []string{
		"name,cpus,memory (MiB),gpus,idle_watts,watts,gpu_watts,labels,always_on\nmini,4,16384,,15,20,,,true\ndesk,16,65536,1,60,120,300,cuda fast,false\n",
		"Host;Cores;RAM;GPUs;Idle (W);Power (kW);GPU watts;Labels;Always on\nmini;4;16 GB;0;15;0,02;0;;yes\ndesk;16;64G;1;60 W;0,12;300;cuda, fast;\n",
	} {
		if got, notes, err := ReadServers(testenv.Write(t, "f", source), Options{}); err != nil || len(notes) > 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %+v, %q, %v", source, got, notes, err)
		}
	}
	for source, want := range map[string]string{
		"cpus,watts,idel\n4,20,5\n":                `left out column 3 "idel"`,
		"name,watts\na,20\n":                       "needs columns named cpus and watts",
		"cpus,watts,memory\n4,20,16\n":             "f:2: \"16\" in column 3 \"memory\" has no unit",
		"name,cpus,watts\na,4,20\na,4,20\n":        `f:3: "a" is also the name of the server in line 2`,
		"name,cpus,watts\na/b,4,20\n":              `f:2: "a/b" cannot be a name`,
		"name,cpus,watts\na,4,20\nb,,20\n":         `f:3: column 2 "cpus" has no value`,
		"name,cpus,watts\na,4,20\nb,4,20\n,8,40\n": "f:4: this row has no name, and holds the sums",
		"cpus,watts\n4,0\n":                        `f:2: column 2 "watts" must be above 0`,
		"cpus,watts,idle_watts\n4,20,-1\n":         "must be 0 or more",
		"cpus,watts,always_on\n4,20,mostly\n":      "is neither true nor false",
	} {
		if _, notes, err := ReadServers(testenv.Write(t, "f", source), Options{}); !strings.Contains(fmt.Sprint(notes, err), want) {
			t.Errorf("%q: %q, %v; want %s", source, notes, err, want)
		}
	}
}
