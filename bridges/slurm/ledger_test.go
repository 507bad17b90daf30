package slurm

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestAJobGetsOneRowWhereverTheBridgeCrashes(t *testing.T) {
	const row = "7,1970-01-01T00:00:05Z,1970-01-01T00:00:06Z,1970-01-01T00:00:09Z,COMPLETED,'=1,,,1.000000,4.000000,,\n"
	ids := []string{"s/7@5/0", "s/7@8/0"}
	for crash := range 4 {
		path := filepath.Join(t.TempDir(), "usage.csv")
		e := &engine{opts: &Options{Name: "s"}, listed: []*jobRow{{id: "7", name: "=1", state: "COMPLETED", nodes: "n1", submitted: "5", started: "6", end: "9"}}}
		round := func(live []string, steps int) {
			l, err := openLedger(e, path)
			testenv.Must(t, err)
			defer func() { testenv.Must(t, l.store.Close()) }()
			owed, err := l.Open([]string{"n1"}, live)
			testenv.Must(t, err)
			for _, id := range slices.Concat(live, owed)[:min(steps, len(live)+len(owed))] {
				l.Settle(id, transport.Usage{GreenWh: new(500.0), GridWh: new(2000.0)})
			}
			if steps == 3 { // the row is written, and that is not stored
				testenv.Must(t, l.file.append([][]string{l.jobs["7"].row("7")}))
			} else if steps > 0 {
				testenv.Must(t, l.Write())
			}
		}
		round(ids, crash)
		round(nil, 9)
		round(nil, 9)
		if got := testenv.ReadFile(t, path); got != strings.Join(usageTitles, ",")+"\n"+row {
			t.Errorf("after step %d: %s", crash, got)
		}
		testenv.Must(t, os.Remove(path)) // as by logrotate
		if round(nil, 9); strings.Contains(testenv.ReadFile(t, path), row) {
			t.Error("the row is written again")
		}
	}
}

func TestAnotherFileIsNotTakenForAUsageFile(t *testing.T) {
	path := testenv.Write(t, "notes", "my notes")
	if _, err := openLedger(&engine{}, path); err == nil || testenv.ReadFile(t, path) != "my notes" {
		t.Error(err, testenv.ReadFile(t, path))
	}
}
