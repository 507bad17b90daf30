package powerfile

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

// BenchmarkMinutes has the tool read years of minutes. It reports the peak of its resident memory, less that for a day.
func BenchmarkMinutes(b *testing.B) {
	tool := filepath.Join(b.TempDir(), "greenpack")
	testenv.Must(b, exec.Command("go", "build", "-o", tool, "greenpack/cmd/greenpack").Run())
	read := func(b *testing.B, path string) (peakBytes float64) {
		cmd := exec.Command(tool, "power", path)
		testenv.Must(b, cmd.Run())
		return 1024 * float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	day, _ := minutes(b, 1)
	atRest := read(b, day)
	for _, years := range []int{1, 10} {
		path, size := minutes(b, 365*years)
		b.Run(fmt.Sprint(years, "y"), func(b *testing.B) {
			var peak float64
			for b.Loop() {
				peak = max(peak, read(b, path))
			}
			b.ReportMetric((peak-atRest)/size, "×size")
		})
	}
}

func minutes(b *testing.B, days int) (path string, size float64) {
	path = filepath.Join(b.TempDir(), "minutes.csv")
	f, err := os.Create(path)
	testenv.Must(b, err)
	w := bufio.NewWriter(f)
	fmt.Fprint(w, "time,power (W)\r\n")
	for i := range days * 24 * 60 {
		at := time.Date(2015, 1, 1, 0, i, 0, 0, time.UTC)
		if i%100_000 >= 100 { // a gap now and then
			n, _ := fmt.Fprintf(w, "%s,%.1f\r\n", at.Format(time.DateTime), sunny[at.Hour()])
			size += float64(n)
		}
	}
	testenv.Must(b, w.Flush())
	testenv.Must(b, f.Close())
	return path, size
}
