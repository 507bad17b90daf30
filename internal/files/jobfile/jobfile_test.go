package jobfile

import (
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestSizesHoweverTheyAreSaved(t *testing.T) {
	want := []float64{0.5, 0.125, 1}
	for source, opts := range map[string]Options{
		"0.5\n0.125\n1": {},
		"\ufeff5e-1 \r\n\r\n  \r\n.125\r\n1.000\r\n":                                   {},
		"\xff\xfe.\x005\x00\n\x00.\x001\x002\x005\x00\n\x001\x00":                      {},
		"０．５\n0.125\n1\n":                                                              {},
		"id, size, x\na, 0.5, 1\nb, 0.125, 1\nc, 1, 1\n":                               {},
		"0,5\n0,125\n1\n":                                                              {},
		"0,5\n0,125\n1,0\n":                                                            {},
		"0.5,\n0.125,\n1,\n":                                                           {},
		"\"0,5\"\n\"0,125\"\n\"1\"\n":                                                  {},
		"50%\n12,5 %\n100%\n":                                                          {},
		"Size (%)\n50\n12.5\n100\n":                                                    {},
		"Jobs of May, 2024\n\nsize\n0,5\n0,125\n1\n":                                   {},
		"```\n0.5\n# a remark\n0.125\n1\n```\n":                                        {},
		"3\n800\n400\n100\n800\n":                                                      {},
		"3\r\n8\r\n4\r\n1\r\n8\r\n":                                                    {Capacity: 8},
		"400\n100\n800\n":                                                              {Capacity: 800},
		"id;Size \n1;0,5\n2;0,125\n;;\n3;1\nTotal;1,625\n":                             {},
		"sep=|\nname|share|x\na|0.5|7\nb|0.125|7\nc|1|7\n":                             {Column: "Share"},
		"a\t4\t9\nb\t1\t9\nc\t8\t9\n":                                                  {Column: "2", Capacity: 8},
		"id,mb\na,\"2,048\"\nb,512\nc,\"4,096\"\n":                                     {Capacity: 4096},
		"id;mb\na;2.048\nb;512\nc;4.096\n":                                             {Capacity: 4096, Decimal: "comma"},
		"id;mb\na;2\u00a0048,0\nb;512\nc;4.096\n":                                      {Capacity: 4096},
		"19\" rack\nRows,3\n\nid,size,x\n,-,s\na,0.5,1\nb,0.125,1\nid,size,x\nc,1,1\n": {},
	} {
		if got, _, err := Sizes(testenv.Write(t, "f", source), opts); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %v, %v", source, got, err)
		}
	}
}

func TestBadSizesNameTheLineAndCause(t *testing.T) {
	for source, want := range map[string]string{
		"": "empty", "\n \n": "empty", "size\n": "no row holds a number",
		"0.5\n\n1.5\n": "f:3: the size 1.5 is outside (0, 1]", "0.5\n0\n": "f:2: the size 0 is outside", "-0.5\n": "f:1: the size -0.5",
		"NaN\n0.5\n": `f:1: "NaN" in column 1 is not a finite number`, "0.5\ninf\n": "f:2:", "0.5\n0x1p-1\n": "f:2:", "0.5x\n0.5\n": "f:1:",
		"0.5\nbig\n0.5\n": "f:2:", "id,size\na,big\nb,0.5\n": "f:2:", "id,size\na,about 0.5\nb,0.5\n": "f:2:", "id,size\na,0.5\nb,big\nc,0.5\n": "f:3:",
		"id,size\na,\nb,0.5\n": `f:2: column 2 "size" is empty`, "id,size\na,0,5\n": "f:2: the row has 3 cells",
		"a,b\n0.5,0.25\n": `column 1 "a", column 2 "b": choose with --column`, "1,42\n2,37\n": "--decimal comma",
		"4\n100\n50\n50\n": "f:1: in BPPLIB's format this is the number of sizes, 4, but 2 follow", "2\n100\n50\n101\n": "f:4: the size 101 is larger",
		"id;size\na;1,000\n": "f:2: the mark in \"1,000\" could", "id,size\n\"a,0.5\nb,0.5\n": "line",
	} {
		if got, _, err := Sizes(testenv.Write(t, "f", source), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, %v; want %q", source, got, err, want)
		}
	}
}

func FuzzSizes(f *testing.F) {
	f.Add("Title\nid;size\na;0,5\nTotal;0,5\n")
	f.Add("2\n10\n5\n5\n")
	f.Add("1\nu2_0\n10 2 1\n5\n5\n")
	f.Add("JobID|Start|End|NCPUS\n1|2024-06-01T10:00:00|2024-06-01T11:00:00|1\n1.0|None|Unknown|1\n")
	f.Add(`[{"arrival":0,"duration":"1d","size":"25%"}]`)
	f.Fuzz(func(t *testing.T, source string) {
		path := testenv.Write(t, "f", source)
		if trace, err := ReadTrace(path, Options{}, ""); err == nil && slices.ContainsFunc(trace.Jobs, func(j Job) bool { return !j.Skipped && (j.Life < 0 || j.Arrival < 0) }) {
			t.Fatalf("%+v", trace.Jobs)
		}
		sizes, _, err := Sizes(path, Options{})
		if err == nil && (len(sizes) == 0 || slices.Min(sizes) <= 0 || slices.Max(sizes) > 1) {
			t.Fatalf("%v", sizes)
		}
	})
}
