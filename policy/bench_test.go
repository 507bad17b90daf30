package policy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

type placer interface {
	SetGreen(Size)
	Place(Job) (int, Outcome)
	Release(int, Job)
}

// churn releases a random job and places a new one, on a rack that is about three
// quarters open. Sizes are Weibull with shape 3 and a mean of 0.22.
func churn(b *testing.B, p placer, bins int) {
	const draws = 1 << 16
	r := rand.New(rand.NewPCG(1, 2))
	live := make([]placed, bins*2)
	sizes, victims := make([]Size, draws), make([]int32, draws)
	for i := range draws {
		sizes[i], victims[i] = SizeOf(0.25*math.Cbrt(r.ExpFloat64())), r.Int32N(int32(len(live)))
	}
	p.SetGreen(Full / 4 * 3)
	step := func(slot *placed, i int) {
		if slot.job.Size > 0 && slot.bin >= 0 {
			p.Release(slot.bin, slot.job)
		}
		slot.job.Size = sizes[i&(draws-1)]
		slot.bin, _ = p.Place(slot.job)
	}
	for i := range live {
		step(&live[i], i)
	}
	for i := range live {
		step(&live[r.IntN(len(live))], i+len(live))
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		step(&live[victims[(i+i>>16)&(draws-1)]], i)
	}
}

func BenchmarkChurn(b *testing.B) {
	for _, name := range PaperNames() {
		for _, bins := range []int{64, 1024, 16384} {
			cfg := Config{Policy: name, Bins: bins, Beta: 5}
			b.Run(fmt.Sprintf("%s/%d/indexed", name, bins), func(b *testing.B) { churn(b, mustNew(b, cfg), bins) })
			b.Run(fmt.Sprintf("%s/%d/linear", name, bins), func(b *testing.B) { churn(b, newLinear(cfg), bins) })
		}
	}
}

// BenchmarkAdaptive gives lookahead a week of history and durations of minutes to days, and moves
// its clock on and G with it.
func BenchmarkAdaptive(b *testing.B) {
	b.Run("learned/1024", func(b *testing.B) { churn(b, mustNew(b, Config{Policy: Learned, Bins: 1024, Beta: 5}), 1024) })
	for _, bins := range []int{1024, 65536} {
		b.Run(fmt.Sprint("lookahead/", bins), func(b *testing.B) {
			p := mustNew(b, Config{Policy: Lookahead, Bins: bins, Beta: 5})
			r, live := rand.New(rand.NewPCG(1, 2)), make([]placed, 2*bins)
			var now time.Duration
			pass := func(d time.Duration) {
				now += d
				p.SetTime(now)
				p.SetGreen(SizeOf(math.Sin(2*math.Pi*now.Hours()/24) * (0.7 + 0.3*r.Float64())))
			}
			for range 7 * 96 {
				pass(15 * time.Minute)
			}
			step := func(slot *placed) {
				if slot.job.Size > 0 && slot.bin >= 0 {
					p.Release(slot.bin, slot.job)
				}
				slot.job = Job{SizeOf(0.25 * math.Cbrt(r.ExpFloat64())), now, time.Duration(float64(2*time.Hour) * math.Exp(1.5*r.NormFloat64()))}
				slot.bin, _ = p.Place(slot.job)
			}
			for i := range live {
				step(&live[i])
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if step(&live[r.IntN(len(live))]); i%10 == 0 {
					pass(6 * time.Hour * 10 / time.Duration(len(live)))
				}
			}
		})
	}
}
