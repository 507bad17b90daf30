package replay

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"greenpack/configs"
	"greenpack/policy"
)

// leastGain is the share below which a difference is not worth a change.
const leastGain = 0.005

func alike(a, b, share float64) bool { return math.Abs(a-b) <= share*max(math.Abs(a), math.Abs(b)) }

func gains(r, over *Result) bool {
	return r.Measure() < over.Measure() && !alike(r.Measure(), over.Measure(), leastGain)
}

// Change is the share by which a result's Measure differs from another's, such as "-31%".
func Change(r, from *Result) string {
	if from.Measure() == 0 {
		return "-"
	}
	share := 100 * (r.Measure() - from.Measure()) / math.Abs(from.Measure())
	if math.Abs(share) < 9.95 {
		return fmt.Sprintf("%+.1f%%", math.Round(10*share)/10+0) // + 0 makes −0 into 0
	}
	return fmt.Sprintf("%+.0f%%", share)
}

func saves(r, over *Result) string {
	_, noun := r.Shortfall()
	amount := fmt.Sprintf("%.1f kWh of %s", (over.GridWh-r.GridWh)/1e3, noun)
	if r.Bill != nil {
		amount = fmt.Sprintf("%.2f on the bill", *over.Bill-*r.Bill)
	} else if over.GridWh-r.GridWh < 1e3 {
		amount = fmt.Sprintf("%.0f Wh of %s", over.GridWh-r.GridWh, noun)
	}
	return fmt.Sprintf("saves %s (%s)", amount, Change(r, over))
}

// Advice is some sentences, and the lines of a configuration that they recommend, if any.
type Advice struct {
	Sentences []string `json:"sentences"`
	Config    []string `json:"config,omitempty"`
}

// Advise says what to do. all is nil where one policy was run, and saving where no wait was given or tried.
func Advise(all *Comparison, saving *Saving) (a Advice) {
	var waiting Advice
	if saving != nil {
		waiting = saving.advise(all == nil)
	}
	if all != nil {
		a = all.advise(waiting.Config != nil)
	}
	a.Sentences = append(a.Sentences, waiting.Sentences...)
	if waiting.Config != nil {
		a.Config = waiting.Config
	}
	return a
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
		a = advice(&best, fmt.Sprintf("Without waiting, the best policy is %s: it %s %s", best.Policy, saves(&best, blind), baseline))
	default:
		a = advice(&best, fmt.Sprintf("Use %s: it %s %s", best.Policy, saves(&best, blind), baseline))
	}
	a.Sentences = append(a.Sentences, others...)
	return a
}

// advise is silent on the jobs' own waits where a comparison of policies has told of them.
func (s *Saving) advise(alone bool) Advice {
	baseline := against(&s.AtOnce)
	switch best := s.Best(); {
	case best.NeverStarted > 0:
		return Advice{Sentences: []string{fmt.Sprintf("The limits never let %d jobs start, however long they wait, so the rows do not do the same work.", best.NeverStarted)}}
	case s.PolicyAtOnce.Rejected > best.Rejected:
		return Advice{Sentences: []string{fmt.Sprintf("Started at once, %d jobs find no room or power and draw nothing, so the rows do not do the same work. Waiting lets them run.", s.PolicyAtOnce.Rejected-best.Rejected)}}
	case !gains(&best.Result, &s.PolicyAtOnce) || !gains(&best.Result, &s.AtOnce):
		return Advice{Sentences: []string{"There is no gain from waiting here."}}
	case best.WaitSeconds > 0:
		return advice(&best.Result, fmt.Sprintf("Use %s, and submit jobs with --wait %s: that %s %s", best.Policy, ShortSpan(best.WaitSeconds), saves(&best.Result, &s.AtOnce), baseline))
	case alone:
		return advice(&best.Result, fmt.Sprintf("With the jobs' waits, %s %s %s", best.Policy, saves(&best.Result, &s.AtOnce), baseline))
	}
	return Advice{}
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
			lower = map[bool]string{false: noun, true: "bill"}[r.Bill != nil]
		}
		switch {
		case r == best:
			continue
		case r.Rejected > best.Rejected:
			flaw = fmt.Sprintf("it rejects %d more jobs", r.Rejected-best.Rejected)
		case r.tooLate() > best.tooLate():
			flaw = fmt.Sprintf("it starts %d jobs late", r.Late)
		case r.Bill != nil:
			flaw = fmt.Sprintf("its bill is %.2f higher", *r.Bill-*best.Bill)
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
