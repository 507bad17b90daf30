package e2e

import (
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tinylib/msgp/msgp"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// Each benchmark does a fixed amount of work, and reports its own units.

var soakFor = flag.Duration("soak", 0, "how long BenchmarkSoak runs")

const defaultBroker = "listener PORT 127.0.0.1\nallow_anonymous true\n"

// subject is the agent or the echo on a Mosquitto of its own, with a plain client to load it.
type subject struct {
	*testenv.Process
	b       *testing.B
	url     string
	metrics string // empty for the echo
	client  mqtt.Client
	answers chan struct{}
	sent    int
}

func eachSubject(b *testing.B, names []string, broker string, echoSyncs bool, measure func(*subject)) {
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			s := &subject{b: b, url: testenv.NewMosquitto(b, broker).Start(b).URL(), answers: make(chan struct{}, 1000)}
			topics := transport.TopicsOf("", "rack")
			if name == "echo" {
				testenv.Must(b, build(binDir, "./internal/bench/echo"))
				args := []string{s.url, topics.Jobs, topics.Decisions}
				if echoSyncs {
					args = append(args, filepath.Join(b.TempDir(), "log"))
				}
				s.Process = testenv.Start(b, exec.Command(filepath.Join(binDir, "echo"), args...))
				s.Await(b, "msg=online")
			} else {
				s.metrics = fmt.Sprint("127.0.0.1:", testenv.FreePort(b))
				s.Process = (&site{url: s.url, top: fmt.Sprintf("metrics.listen = %q", s.metrics), policy: fmt.Sprintf("name = %q", name), feeds: fixedFeed("roof", 64, 0.75)}).start(b)
			}
			s.client = mqtt.NewClient(rawOptions(s.url).SetLogger(slog.New(slog.DiscardHandler)))
			s.client.Connect().Wait()
			defer s.client.Disconnect(0)
			s.client.Subscribe(topics.Decisions, 1, func(mqtt.Client, mqtt.Message) { s.answers <- struct{}{} }).Wait()
			start := time.Now()
			measure(s)
			time.Sleep(250*time.Millisecond - time.Since(start)) // or the framework would run it again
		})
	}
}

// request alternates between placing a job and releasing the one of 120 places before.
func (s *subject) request() transport.Request {
	n := s.sent / 2
	if s.sent++; s.sent%2 == 0 && n >= 120 {
		return transport.Request{Op: transport.Release, ID: "job-" + strconv.Itoa(1e8+n-120)}
	}
	return transport.Request{ID: "job-" + strconv.Itoa(1e8+n), Size: float64(1+n*7919%40) / 100, Duration: float64(60 + n*104729%20000)}
}

// stream keeps a number of messages under way, and returns the requests answered in a second.
func (s *subject) stream(messages, perMessage, underWay int) float64 {
	start := time.Now()
	for n := range messages + underWay {
		if n >= underWay {
			<-s.answers
		}
		if n < messages {
			var payload []byte
			if perMessage > 1 {
				payload = msgp.AppendArrayHeader(make([]byte, 0, 64*perMessage), uint32(perMessage))
			}
			for range perMessage {
				r := s.request()
				payload, _ = r.MarshalMsg(payload)
			}
			s.client.Publish("greenpack/rack/jobs", 1, false, payload)
		}
	}
	return float64(messages*perMessage) / time.Since(start).Seconds()
}

func (s *subject) mallocs() float64 {
	const name = "go_memstats_mallocs_total "
	var page string
	if s.metrics != "" {
		page = get(s.b, "http://"+s.metrics+"/metrics")
	} else {
		seen := strings.Count(s.String(), name)
		testenv.Must(s.b, syscall.Kill(s.Pid(), syscall.SIGUSR1))
		s.AwaitCount(s.b, name, seen+1)
		page = s.String()
	}
	n, err := strconv.ParseFloat(strings.Fields(page[strings.LastIndex(page, name):])[1], 64)
	testenv.Must(s.b, err)
	return n
}

func (s *subject) reportTimes(n int, roundTrip func()) {
	times := make([]time.Duration, n)
	for i := range times {
		start := time.Now()
		roundTrip()
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	s.b.ReportMetric(float64(times[n/2].Microseconds()), "µs-median")
	s.b.ReportMetric(float64(times[n*99/100].Microseconds()), "µs-99th")
}

var subjects = []string{"echo", "first-fit", "lookahead"}

func BenchmarkStream(b *testing.B) {
	eachSubject(b, subjects, testenv.Open, false, func(s *subject) {
		const messages = 60_000 // enough to fill the memory of ids, and for a snapshot
		before := s.mallocs()
		s.b.ReportMetric(s.stream(messages, 1, 200), "jobs/s")
		s.b.ReportMetric((s.mallocs()-before)/messages, "allocs/message")
		s.b.ReportMetric(float64(statusKB(s.b, s.Process, "VmHWM"))*1024/1e6, "MB")
	})
}

func BenchmarkBatches(b *testing.B) {
	eachSubject(b, subjects[1:], testenv.Open, false, func(s *subject) {
		s.b.ReportMetric(s.stream(8000, 100, 50), "jobs/s")
		s.b.ReportMetric(float64(statusKB(s.b, s.Process, "VmHWM"))*1024/1e6, "MB")
	})
}

func BenchmarkRoundTrip(b *testing.B) {
	eachSubject(b, subjects, testenv.Open, true, func(s *subject) { s.reportTimes(1500, func() { s.stream(1, 1, 1) }) })
}

// BenchmarkDefaultBroker asks the agent through the client that submit uses.
func BenchmarkDefaultBroker(b *testing.B) {
	eachSubject(b, subjects, defaultBroker, false, func(s *subject) {
		if s.metrics == "" {
			s.reportTimes(25, func() { s.stream(1, 1, 1) })
			return
		}
		client := dial(s.b, transport.Options{URL: s.url})
		s.reportTimes(200, func() { ask(s.b, client, s.request()) })
	})
}

func BenchmarkSize(b *testing.B) {
	for _, pkg := range []string{"./internal/bench/echo", "./cmd/greenpackd"} {
		b.Run(filepath.Base(pkg), func(b *testing.B) {
			dir := b.TempDir()
			testenv.Must(b, build(dir, pkg, "GOOS=linux", "GOARCH=arm", "GOARM=6"))
			b.ReportMetric(float64(len(testenv.ReadFile(b, filepath.Join(dir, filepath.Base(pkg)))))/1e6, "MB")
		})
	}
}

// BenchmarkSoak prints the resident memory under load, and then how often the idle agent wakes.
func BenchmarkSoak(b *testing.B) {
	if *soakFor == 0 {
		b.Skip("needs -soak")
	}
	eachSubject(b, subjects[2:], testenv.Open, false, func(s *subject) {
		for start, part := time.Now(), 1; part <= 10; part++ {
			for time.Since(start) < *soakFor*time.Duration(part)/10 {
				s.stream(2000, 1, 50)
				s.stream(20, 100, 5)
			}
			fmt.Printf("after %v and %d requests: %d kB\n", time.Since(start).Round(time.Second), s.sent, statusKB(s.b, s.Process, "VmRSS"))
		}
		const idle = 30 * time.Second
		time.Sleep(2 * time.Second)
		before := s.wakes()
		time.Sleep(idle)
		s.b.ReportMetric(float64(s.wakes()-before)/idle.Seconds(), "idle-thread-wakes/s")
	})
}

func (s *subject) wakes() (n int) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", s.Pid()))
	for _, path := range threads {
		status, _ := os.ReadFile(path)
		if m := regexp.MustCompile(`\nvoluntary_ctxt_switches:\s*(\d+)`).FindSubmatch(status); m != nil {
			switches, _ := strconv.Atoi(string(m[1]))
			n += switches
		}
	}
	return n
}
