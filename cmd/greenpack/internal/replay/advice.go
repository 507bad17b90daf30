package replay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/text"
	"greenpack/policy"
)

// leastGain is the share below which a difference is not worth a change.
const leastGain = 0.005

func alike(a, b, share float64) bool { return math.Abs(a-b) <= share*max(math.Abs(a), math.Abs(b)) }

func gains(r, over *Result) bool {
	return r.Measure() < over.Measure() && !alike(r.Measure(), over.Measure(), leastGain)
}

// shirks reports whether so much more of a result's work is still queued at the end that this could explain much of its saving.
func shirks(r, over *Result) bool {
	undone := 1 - r.doneHours/over.doneHours
	return undone > 2*leastGain && 3*undone*math.Abs(over.Measure()) >= over.Measure()-r.Measure()
}

// Saved returns the shares of another result's grid energy, bill and carbon that a result saves, such as "31%". One that leaves
// work undone has none.
func Saved(r, over *Result) (energy, bill, carbon string) {
	if shirks(r, over) {
		return "-", "-", "-"
	}
	if r.Bill != nil {
		bill = percent(*over.Bill-*r.Bill, *over.Bill)
	}
	if r.CarbonG != nil {
		carbon = percent(*over.CarbonG-*r.CarbonG, *over.CarbonG)
	}
	return percent(over.GridWh-r.GridWh, over.GridWh), bill, carbon
}

func percent(part, whole float64) string {
	if whole == 0 {
		return "-"
	}
	share := 100 * part / math.Abs(whole)
	if math.Abs(share) < 9.95 {
		return fmt.Sprintf("%.1f%%", math.Round(10*share)/10+0) // + 0 makes −0 into 0
	}
	return fmt.Sprintf("%.0f%%", share)
}

// amounts says how much energy, money and carbon a result saves.
func amounts(r, over *Result) string {
	_, noun := r.Shortfall()
	wh := math.Abs(over.GridWh - r.GridWh)
	var energy string
	switch {
	case wh < 1e3:
		energy = fmt.Sprintf("%.0f Wh", wh)
	case wh < 1e5:
		energy = fmt.Sprintf("%.1f kWh", wh/1e3)
	default:
		energy = fmt.Sprintf("%.0f kWh", wh/1e3)
	}
	var less, more []string
	add := func(saved float64, ifLess, ifMore string) {
		if saved >= 0 {
			less = append(less, ifLess)
		} else {
			more = append(more, ifMore)
		}
	}
	if share := percent(wh, over.GridWh); !r.noOutput() || !alike(r.GridWh, over.GridWh, leastGain) {
		add(over.GridWh-r.GridWh, fmt.Sprintf("%s of %s (%s)", energy, noun, share), fmt.Sprintf("%s more %s (%s)", energy, noun, share))
	}
	if r.Bill != nil && !r.NoGrid() {
		saved := *over.Bill - *r.Bill
		add(saved, fmt.Sprintf("%.2f on the bill", saved), fmt.Sprintf("%.2f more on the bill", -saved))
	}
	if r.CarbonG != nil && !r.NoGrid() {
		saved := *over.CarbonG - *r.CarbonG
		mass, share := text.Carbon(math.Abs(saved)), percent(math.Abs(saved), *over.CarbonG)
		add(saved, fmt.Sprintf("%s of CO2 (%s)", mass, share), fmt.Sprintf("%s more CO2 (%s)", mass, share))
	}
	if more == nil {
		return together(less)
	}
	return together(less) + ", for " + together(more) + ","
}

func together(amounts []string) string {
	if last := len(amounts) - 1; last > 0 {
		return strings.Join(amounts[:last], ", ") + " and " + amounts[last]
	}
	return cmp.Or(strings.Join(amounts, ""), "nothing")
}

// Advice is some sentences, and the lines of a configuration that they recommend, if any.
type Advice struct {
	Sentences []string `json:"sentences"`
	Config    []string `json:"config,omitempty"`
}

// Advise says what to do. Its first sentence is the answer. all is nil unless policies were compared.
func (s *Scenario) Advise(all *Comparison, saving *Saving) (a Advice) {
	if saving != nil {
		a = saving.advise(s)
		a.Sentences = slices.Insert(a.Sentences, 1, s.assumptions(saving))
		if saving.Apart != nil {
			a.Sentences[0] += " " + saving.sharing()
		}
		if base := &saving.AtOnce; base.Rejected > 0 {
			a.Sentences = slices.Insert(a.Sentences, 1, fmt.Sprintf("It leaves out %s of the work, in jobs that the servers cannot hold (%d).",
				percent(base.rejectedHours, base.rejectedHours+base.doneHours), base.Rejected))
		}
	}
	if all != nil {
		tried := saving != nil && saving.Best().WaitSeconds > 0 && a.Config != nil
		policies := all.advise(tried)
		a.Sentences = append(a.Sentences, policies.Sentences...)
		if !tried && policies.Config != nil {
			a.Config = policies.Config
		}
	}
	if at := slices.IndexFunc(a.Config, func(line string) bool { return strings.HasPrefix(line, "[[feed]]") }); at >= 0 && s.Sites != OneAgent {
		a.Config = append(a.Config[:at], "[[feed]]  # add this to the one that each site has", a.Config[at+1])
	}
	return a
}

// sharing says what a fleet gains over the same sites with the same waits, each by itself.
func (s *Saving) sharing() string {
	together, apart := &s.Best().Result, &s.Apart.Result
	if !gains(together, apart) || shirks(together, apart) {
		return "Sharing the work among the sites adds nothing to dealing it out in turn."
	}
	return fmt.Sprintf("Sharing the work among the sites saves %s against dealing it out in turn.", amounts(together, apart))
}

// period names the time that is counted.
func (s *Scenario) period() string {
	from, to := s.Span()
	switch days := to.Sub(from).Hours() / 24; {
	case days >= 364 && days <= 367:
		return "a year"
	case days >= 1.5:
		return fmt.Sprintf("in %.0f days", days)
	case days > 0.97 && days < 1.03:
		return "in a day"
	default:
		return fmt.Sprintf("in %.3g hours", 24*days)
	}
}

func (s *Scenario) assumptions(saving *Saving) string {
	best := saving.Best()
	jobs := "the jobs of the file"
	if s.MadeUp() {
		jobs = "made-up jobs"
	}
	if best.WaitSeconds > 0 || !slices.ContainsFunc(s.Jobs, func(j jobfile.Job) bool { return j.Wait == 0 && !j.Skipped }) {
		jobs += ", all of which can wait,"
	}
	if s.hasOutput() && !s.hasOtherLoad() && !slices.ContainsFunc(best.cfg.Feeds, func(f configs.Feed) bool { return f.ReserveWatts > 0 }) {
		jobs = strings.TrimSuffix(jobs, ",") + ", no other loads,"
	}
	servers := "servers that stay on."
	for i := range best.cfg.Feeds {
		if slices.ContainsFunc(best.cfg.ServersOf(&best.cfg.Feeds[i]), func(kind configs.Server) bool { return !kind.AlwaysOn }) {
			servers = "servers that go off when they are empty. If yours stay on, give --always-on, which is always_on in the configuration."
		}
	}
	return fmt.Sprintf("That is against starting each job at once %s, and assumes %s and %s", saving.AtOnce.Method(), jobs, servers)
}

// Method says how the baseline places jobs, if r is that.
func (r *Result) Method() string {
	if r.Policy == Careful {
		return "on the thriftiest server"
	}
	return "by Best Fit"
}

func against(baseline *Result) string {
	return "against starting every job at once " + baseline.Method() + "."
}

func advice(r *Result, sentence string) Advice {
	return Advice{[]string{sentence}, configLines(&r.cfg)}
}

// advise leaves the recommendation to another if waiting is better.
func (c *Comparison) advise(waitingIsBetter bool) (a Advice) {
	best, blind := c.Best(), &c.Policies[0]
	if shirks(&best, blind) {
		return a
	}
	baseline := against(blind)
	others := c.whyOthersLost(&best)
	if p := c.Pooled; p != nil && p.Rejected <= best.Rejected && p.tooLate() <= best.tooLate() && gains(p, &best) {
		best = *p
	}
	switch {
	case best.Rejected < blind.Rejected:
		a = advice(&best, fmt.Sprintf("Use %s: it rejects %d jobs, and the baseline %d.", best.Policy, best.Rejected, blind.Rejected))
	case !gains(&best, blind):
		a.Sentences = []string{"There is no gain from the choice of policy " + baseline}
	case waitingIsBetter:
		a = advice(&best, fmt.Sprintf("Without waiting, the best policy is %s: it saves %s %s", best.Policy, amounts(&best, blind), baseline))
	default:
		a = advice(&best, fmt.Sprintf("Use %s: it saves %s %s", best.Policy, amounts(&best, blind), baseline))
	}
	a.Sentences = append(a.Sentences, others...)
	return a
}

func (s *Saving) advise(of *Scenario) (a Advice) {
	best, base := s.Best(), &s.AtOnce
	how := "Letting jobs wait as long as they may"
	if best.WaitSeconds > 0 {
		how = "Letting jobs wait up to " + ShortSpan(best.WaitSeconds)
	}
	if of.Pause != "" {
		how += " and pause"
	}
	if best.limited() {
		how += ", within the limits,"
	}
	waitingGains := gains(&best.Result, &s.PolicyAtOnce) && gains(&best.Result, base)
	switch {
	case best.NeverStarted > 0:
		a.Sentences = []string{fmt.Sprintf("The limits never let %d jobs start, however long they wait, so no saving can be given.", best.NeverStarted)}
		return a
	case shirks(&best.Result, base):
		a.Sentences = []string{fmt.Sprintf("No saving can be given, since the servers are too busy or their limits too tight: they do %s less work than the baseline.", percent(base.doneHours-best.doneHours, base.doneHours))}
		return a
	case waitingGains:
		a = advice(&best.Result, fmt.Sprintf("%s saves %s %s.", how, amounts(&best.Result, base), of.period()))
	case gains(&s.PolicyAtOnce, base) && best.NoGrid():
		a = advice(&s.PolicyAtOnce, fmt.Sprintf("Holding jobs until there is power for them saves %s %s.", amounts(&s.PolicyAtOnce, base), of.period()))
	case gains(&s.PolicyAtOnce, base):
		a = advice(&s.PolicyAtOnce, fmt.Sprintf("Placing jobs by %s saves %s %s.", s.PolicyAtOnce.Policy, amounts(&s.PolicyAtOnce, base), of.period()))
	case len(s.Waiting) == 0:
		a.Sentences = []string{"Without waiting, nothing is saved " + of.period() + "."}
	default:
		a.Sentences = []string{"There is no gain from waiting here."}
	}
	if waitingGains && best.WaitSeconds > 0 {
		a.Sentences = append(a.Sentences, "To get it, submit jobs with --wait "+ShortSpan(best.WaitSeconds)+".")
	}
	if waitingGains && best.tooLate() > 0 {
		cause := "room"
		if best.limited() {
			cause = "room or power"
		}
		a.Sentences = append(a.Sentences, fmt.Sprintf("For lack of %s, %s of the jobs start later than their wait allows.", cause, percent(float64(best.Late), float64(len(best.Starts)))))
	}
	if slices.ContainsFunc(s.Waiting, func(w Waited) bool { return waitingGains && gains(&w.Result, &best.Result) }) {
		a.Sentences = append(a.Sentences, "Another wait saves more, but makes more jobs late.")
	}
	switch p := s.Pausing; {
	case p == nil:
	case gains(&p.Result, &s.Waiting[len(s.Waiting)-1].Result) && gains(&p.Result, base) && !shirks(&p.Result, base):
		a.Sentences = append(a.Sentences, fmt.Sprintf("If jobs of %s or more can also stop and carry on later (--pause stop), the saving is %s.", ShortSpan(longJob.Seconds()), strings.TrimSuffix(amounts(&p.Result, base), ",")))
	default:
		a.Sentences = append(a.Sentences, "Letting jobs pause adds nothing here.")
	}
	return a
}

// whyOthersLost explains the row that seems best by the Measure, and the one that is by the paper's cost.
func (c *Comparison) whyOthersLost(best *Result) (sentences []string) {
	least, cheapest := best, best
	for i := range c.Policies {
		r := &c.Policies[i]
		if gains(r, least) {
			least = r
		}
		if r.Cost < cheapest.Cost && !alike(r.Cost, best.Cost, 1e-4) {
			cheapest = r
		}
	}
	for _, r := range slices.Compact([]*Result{least, cheapest}) {
		after, noun := best.Shortfall()
		lower, flaw := "cost", fmt.Sprintf("it draws %.1f kWh more %s", (r.GridWh-best.GridWh)/1e3, after)
		if r == least {
			lower = noun
			if r.Bill != nil {
				lower = "bill"
			} else if r.CarbonG != nil {
				lower = "carbon footprint"
			}
		}
		switch {
		case r == best:
			continue
		case r.Rejected > best.Rejected:
			flaw = fmt.Sprintf("it rejects %d more jobs", r.Rejected-best.Rejected)
		case r.tooLate() > best.tooLate():
			flaw = fmt.Sprintf("it starts %d jobs late", r.Late)
		case !gains(best, r):
			continue
		case r.Bill != nil:
			flaw = fmt.Sprintf("its bill is %.2f higher", *r.Bill-*best.Bill)
		case r.CarbonG != nil:
			flaw = "it causes " + text.Carbon(*r.CarbonG-*best.CarbonG) + " more CO2"
		}
		sentences = append(sentences, fmt.Sprintf("%s has a lower %s than %s, but %s.", r.Policy, lower, best.Policy, flaw))
	}
	return sentences
}

func configLines(cfg *configs.Config) []string {
	lines := []string{"[policy]", fmt.Sprintf("name = %q", cfg.Policy.Name)}
	if p := cfg.Policy; p.Beta != configs.Default().Policy.Beta {
		lines = append(lines, "beta = "+strconv.FormatFloat(p.Beta, 'f', -1, 64))
	}
	if cfg.Policy.Tau != policy.Empirical {
		lines = append(lines, fmt.Sprintf("tau = %q", cfg.Policy.Tau))
	}
	for i, f := range cfg.Feeds {
		head := "[[feed]]  # add this to the one that you have"
		if len(cfg.Feeds) > 1 {
			head = fmt.Sprintf("[[feed]]  # add this to feed %d", i+1)
		}
		lines = append(lines, head, fmt.Sprintf("sharing = %q", f.Sharing))
	}
	return lines
}

// ShortSpan writes seconds as --wait takes them, such as 12h or 90m.
func ShortSpan(seconds float64) string {
	for _, unit := range []time.Duration{time.Hour, time.Minute} {
		if n := seconds / unit.Seconds(); n == math.Trunc(n) {
			return fmt.Sprint(n, unit.String()[1:2])
		}
	}
	return fmt.Sprint(seconds, "s")
}
