package demo

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/i2c"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/policy"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
	"greenpack/transport"
)

const (
	binWatts, binIdleWatts = 250, 50
	noonGreen              = 0.85 // G under a clear sky
	thresholdStartHour     = 7
	chipAddress            = 0x40
	systemVolts            = 26.4
	fullShuntVolts         = 0.075 // across the shunt, when the panels cover a full rack
	// The jobs cannot wait. They keep this share of the rack busy, which leaves room to spread them.
	rackLoad                  = 0.3
	leastPercent, morePercent = 5, 15 // a size is the first, and up to the second more
	meanStay                  = 2 * time.Hour
)

// thresholdScene is a rack as configs/threshold.toml has it. Only the chip and the sun are simulated: the agent runs
// on the real clock, and reads the chip's registers through its own driver.
func thresholdScene(opts Options, cfg *configs.Config) scene {
	sky, fullWatts := newSky(thresholdStartHour, opts.Day), float64(opts.Bins*binWatts)
	shuntOhms := fullShuntVolts / (fullWatts / systemVolts)
	f := configs.NewFeed("roof", opts.Bins)
	f.Sharing, f.Smoothing = configs.Equal, 0
	f.Sensor = configs.Sensor{
		Type: configs.INA226, Bus: "1", Address: chipAddress, ShuntOhms: shuntOhms, Scale: 1, Interval: min(time.Second, max(10*time.Millisecond, opts.Day/500)),
	}
	cfg.Bins.Watts, cfg.Bins.IdleWatts, cfg.Feeds = binWatts, binIdleWatts, []configs.Feed{f}

	bus := sunlitBus{Chip: inatest.New(ina.INA226, chipAddress, shuntOhms), watts: func() float64 { return fullWatts * noonGreen * sky.sunshine(sky.now()) }}
	return scene{
		narrator: &limitLog{sky: sky}, work: smallJobs(opts.Bins, sky.speed), now: time.Now,
		agent: agent.Options{OpenI2C: func(string, uint16) (i2c.BusCloser, error) { return bus, nil }},
	}
}

// sunlitBus has a chip through whose shunt the panels' present output flows.
type sunlitBus struct {
	*inatest.Chip
	watts func() float64
}

func (b sunlitBus) Tx(address uint16, w, r []byte) error {
	b.Set(systemVolts, b.watts()/systemVolts)
	return b.Chip.Tx(address, w, r)
}

func (sunlitBus) Close() error { return nil }

// smallJobs come and go as many times faster than life as the sun does.
func smallJobs(bins int, speed float64) *workload {
	random, stay := rand.New(rand.NewPCG(1, 2)), float64(meanStay)/speed
	atOnce := rackLoad * float64(bins) / ((leastPercent + morePercent/2.0) / 100)
	return newWorkload(stream{at: time.Now(), next: func(n int) (transport.Request, time.Duration) {
		size, length := float64(leastPercent+random.IntN(morePercent+1))/100, time.Duration((0.5+random.Float64())*stay)
		return transport.Request{ID: "job-" + strconv.Itoa(n), Size: size, Duration: length.Seconds()}, time.Duration(2 * random.Float64() * stay / atOnce)
	}})
}

// limitLog narrates the threshold's scene.
type limitLog struct {
	sky   *sky
	state transport.State
	at    time.Time // simulated, of the state
	rows  []string  // of the last day, one for each two hours
	rowAt time.Time
}

func (*limitLog) Intro() string {
	return "The real agent and INA226 driver, on a simulated chip under a fast sun."
}

func (*limitLog) Try() string { return "--size 0.25 --ttl 10s" }

func (l *limitLog) Add(s *transport.State) {
	const rowEvery, mostRows = 2 * time.Hour, 12
	l.state, l.at = *s, l.sky.now()
	if slot := l.at.Truncate(rowEvery); slot.After(l.rowAt) && s.Jobs > 0 {
		f := &s.Feeds[0]
		l.rows = append(l.rows, fmt.Sprintf("  %s  %6.0f W  %.2f   %.2f  %s", l.at.Format("15:04"), f.Watts, f.G, f.Limit, levels(f)))
		l.rows, l.rowAt = l.rows[max(0, len(l.rows)-mostRows):], slot
	}
}

func (l *limitLog) Header(int) []string {
	f := &l.state.Feeds[0]
	rule := "β × G is above 1, so another bin costs less than the grid. │ marks the limit."
	if !slices.Contains(policy.PaperNames(), policy.Name(l.state.Policy)) {
		rule = "│ marks the paper's limit, which " + l.state.Policy + " may pass."
	} else if policy.CheapBlack(f.G, l.state.Beta) {
		rule = "β × G is at most 1, so the grid costs less than another bin. Bins fill up."
	}
	return []string{fmt.Sprintf("%s, simulated. The INA226 reads %.0f W, so G is %.2f and the limit %.2f.", l.at.Format("15:04"), f.Watts, f.G, f.Limit), rule}
}

func (l *limitLog) Progress() []string {
	return []string{l.Header(0)[0], "The bins' levels: " + levels(&l.state.Feeds[0])}
}

func (l *limitLog) Ending(bool) []string {
	return append([]string{"  time     output     G  limit  the bins' levels"}, l.rows...)
}

// levels lists those of the first bins, with a dash for a closed one.
func levels(f *transport.FeedState) string {
	const mostBins = 8
	var words []string
	for _, level := range f.Levels[:min(len(f.Levels), mostBins)] {
		word := fmt.Sprintf("%.2f", level)
		if level == 0 {
			word = "   -"
		}
		words = append(words, word)
	}
	if f.Bins > mostBins {
		words = append(words, "…")
	}
	return strings.Join(words, " ")
}
