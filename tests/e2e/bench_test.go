package e2e

import (
	"bytes"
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
	"greenpack/transport/wire"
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
	unlike  bool
}

func eachSubject(b *testing.B, names []string, broker string, echoSyncs bool, measure func(*subject)) {
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			s := &subject{b: b, url: testenv.NewMosquitto(b, broker).Start(b).URL(), answers: make(chan struct{}, 1000)}
			topics := transport.TopicsOf("", "rack")
			if name == "echo" {
				testenv.Must(b, build(binDir, "./tests/bench/echo"))
				args := []string{s.url, topics.Jobs, topics.Decisions}
				if echoSyncs {
					args = append(args, filepath.Join(b.TempDir(), "log"))
				}
				s.Process = testenv.Start(b, exec.Command(filepath.Join(binDir, "echo"), args...))
				s.Await(b, "msg=online")
			} else {
				s.metrics = fmt.Sprint("127.0.0.1:", testenv.FreePort(b))
				at := &site{url: s.url, top: fmt.Sprintf("metrics = {listen = %q, page = true}", s.metrics), policy: fmt.Sprintf("name = %q", name), feeds: fixedFeed("roof", 64, 0.75)}
				if name == "planner" || name == "page" {
					atNight(b, at, name == "planner")
				}
				if s.unlike = name == "unlike"; s.unlike {
					at.policy, at.feeds = `name = "lookahead"`, fixedFeed("roof", 1024, 0.75)+unlikeServers("roof", 1024)
				}
				s.Process = at.start(b)
			}
			s.client = mqtt.NewClient(rawOptions(s.url).SetLogger(slog.New(slog.DiscardHandler)))
			s.client.Connect().Wait()
			defer s.client.Disconnect(0)
			s.client.Subscribe(topics.Decisions, 1, func(_ mqtt.Client, m mqtt.Message) {
				if head := m.Payload()[:min(64, len(m.Payload()))]; !bytes.Contains(head, []byte("held-")) {
					s.answers <- struct{}{}
				}
			}).Wait()
			start := time.Now()
			measure(s)
			time.Sleep(250*time.Millisecond - time.Since(start)) // or the framework would run it again
		})
	}
}

// atNight gives a site the default policy, two days of history, and no output, or a weak one that changes four times a second.
func atNight(b *testing.B, s *site, flickering bool) {
	testenv.Must(b, build(binDir, "./agent/internal/benchjournal"))
	s.dir, s.policy = b.TempDir(), `name = "lookahead"`
	run(b, "", "benchjournal", s.dir).want(0)
	if s.feeds = fixedFeed("roof", 64, 0); !flickering {
		return
	}
	flicker := testenv.Write(b, "flicker.csv", "W\n"+strings.Repeat("0\n200\n", 1000))
	s.feeds = fmt.Sprintf("[[feed]]\nname = 'roof'\nbins = 64\nsmoothing = '0s'\nsensor = {type = 'csv', file = %q, step = '250ms', interval = '250ms'}", flicker)
}

// request alternates between placing a job and releasing the one of 120 places before.
func (s *subject) request() transport.Request {
	n := s.sent / 2
	if s.sent++; s.sent%2 == 0 && n >= 120 {
		return transport.Request{Op: transport.Release, ID: "job-" + strconv.Itoa(1e8+n-120)}
	}
	r := transport.Request{ID: "job-" + strconv.Itoa(1e8+n), Size: float64(1+n*7919%40) / 100, Duration: float64(60 + n*104729%20000)}
	if s.unlike {
		r.Size, r.CPUs, r.Memory, r.On = 0, 32*r.Size, int64(1+n%24)<<30, [4]transport.Names{"gen-1"}[n%4]
	}
	return r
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
	eachSubject(b, append(subjects, "unlike"), testenv.Open, false, func(s *subject) {
		const messages = 60_000 // enough to fill the memory of ids, and for a snapshot
		before := s.mallocs()
		s.b.ReportMetric(s.stream(messages, 1, 200), "jobs/s")
		s.b.ReportMetric((s.mallocs()-before)/messages, "allocs/message")
		s.b.ReportMetric(float64(statusKB(s.b, s.Process, "VmHWM"))*1024/1e6, "MB")
	})
}

func (s *subject) hold(waiting int, pause transport.Pause) {
	client := dial(s.b, transport.Options{URL: s.url})
	defer client.Close() // or it would get every decision too
	for n := 0; n < waiting; n += 100 {
		jobs := make([]transport.Request, 100)
		for i := range jobs {
			jobs[i] = transport.Request{ID: fmt.Sprint("held-", n+i), Size: 0.001, Duration: float64(60 + (n+i)*7919%7200), Wait: 86400}
			if pause != "" { // from 2 to 36 hours, which are planned in turns
				jobs[i].Pause, jobs[i].Duration = pause, 7200+17*jobs[i].Duration
			}
		}
		_, err := client.Do(patient(s.b), "rack", jobs...)
		testenv.Must(s.b, err)
	}
}

// BenchmarkPage is BenchmarkStream beside 100 waiting jobs, while somebody looks at the page.
func BenchmarkPage(b *testing.B) {
	eachSubject(b, []string{"page"}, testenv.Open, false, func(s *subject) {
		s.hold(100, "")
		for range 6 {
			s.stream(10_000, 1, 200)
			if page := get(s.b, "http://"+s.metrics+"/page.json"); !strings.Contains(page, `"held-`) {
				s.b.Fatal("no job waits")
			}
		}
		s.b.ReportMetric(float64(statusKB(s.b, s.Process, "VmHWM"))*1024/1e6, "MB")
	})
}

// BenchmarkWaiting sends single requests to an agent with two days of history, beside jobs that wait and
// without. Its output changes all the time, so that it plans as often as it ever does.
func BenchmarkWaiting(b *testing.B) {
	for _, c := range []struct {
		waiting int
		pause   transport.Pause
	}{{0, ""}, {10_000, ""}, {1000, wire.Stop}} {
		b.Run(fmt.Sprint(c.waiting)+string(c.pause), func(b *testing.B) {
			eachSubject(b, []string{"planner"}, testenv.Open, false, func(s *subject) {
				s.hold(c.waiting, c.pause)
				s.b.ReportMetric(s.stream(100_000, 1, 200), "jobs/s")
				s.reportTimes(25_000, func() { s.stream(1, 1, 1) })
				s.b.ReportMetric(float64(statusKB(s.b, s.Process, "VmHWM"))*1024/1e6, "MB")
				awaitState(s.b, dial(s.b, transport.Options{URL: s.url}), "rack", func(state *transport.State) bool {
					s.b.ReportMetric(float64(state.Waiting), "still-waiting")
					return true
				})
			})
		})
	}
}

// BenchmarkBatches has the echo send each batch back, which shows what the broker and the client alone allow.
func BenchmarkBatches(b *testing.B) {
	eachSubject(b, subjects, testenv.Open, false, func(s *subject) {
		s.b.ReportMetric(s.stream(8000, 100, 50), "jobs/s")
		s.b.ReportMetric(float64(statusKB(s.b, s.Process, "VmHWM"))*1024/1e6, "MB")
	})
}

// BenchmarkCPU gives the agent's own time on a processor for a request, by how many requests a message has.
func BenchmarkCPU(b *testing.B) {
	for _, c := range []struct{ messages, perMessage, underWay int }{{15_000, 1, 200}, {5000, 100, 50}, {600, 1000, 5}} {
		b.Run(fmt.Sprint(c.perMessage), func(b *testing.B) {
			eachSubject(b, subjects[1:], testenv.Open, false, func(s *subject) {
				before := s.cpuTime()
				s.b.ReportMetric(s.stream(c.messages, c.perMessage, c.underWay), "jobs/s")
				s.b.ReportMetric(float64(s.cpuTime()-before)/float64(s.sent), "ns/request")
			})
		})
	}
}

// cpuTime returns the process's user and system time, which Linux gives in hundredths of a second.
func (s *subject) cpuTime() (sum time.Duration) {
	_, stat, _ := strings.Cut(testenv.ReadFile(s.b, fmt.Sprintf("/proc/%d/stat", s.Pid())), ") ")
	for _, field := range strings.Fields(stat)[11:13] {
		ticks, err := strconv.Atoi(field)
		testenv.Must(s.b, err)
		sum += time.Duration(ticks) * 10 * time.Millisecond
	}
	return sum
}

// BenchmarkClient sends one full message after another, as submit does with a file.
func BenchmarkClient(b *testing.B) {
	eachSubject(b, subjects[1:], testenv.Open, false, func(s *subject) {
		s.client.Unsubscribe(transport.TopicsOf("", "rack").Decisions).Wait()
		client, requests, start := dial(s.b, transport.Options{URL: s.url}), make([]transport.Request, transport.MaxRequests), time.Now()
		for range 300 {
			for i := range requests {
				requests[i] = s.request()
			}
			_, err := client.Do(s.b.Context(), "rack", requests...)
			testenv.Must(s.b, err)
		}
		s.b.ReportMetric(float64(s.sent)/time.Since(start).Seconds(), "jobs/s")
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
	for _, pkg := range []string{"./tests/bench/echo", "./cmd/greenpackd"} {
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
