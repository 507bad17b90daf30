package core

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/account"
)

// Recovered is the state that a journal's records add up to. It knows nothing of the
// present configuration, which needs to suit only the end of the story.
type Recovered struct {
	identity                  identity
	bins                      []storedBin
	notices                   []notice
	seq                       uint64
	now, leaseNow, plannerNow time.Duration
	clockMilli                int64 // the date at those times
	// jobs has the last record of each job, one after another: in the order of its placement
	// while it runs, and of its end afterwards. Records take less memory than jobs.
	jobs []byte

	learned      map[string][]byte // by feed
	planner      []byte
	learnedMilli int64 // the date at which they were stored

	account account.Account
}

type storedBin struct {
	name    string
	flags   byte
	emptied time.Duration
}

// ErrRecord occurs when a frame that passed its checksum holds a record that cannot be read.
var ErrRecord = errors.New("a record cannot be read")

// Read adds up a journal's frames, and keeps none of their memory.
func Read(frames [][]byte) (*Recovered, error) {
	h, jobs := &Recovered{learned: map[string][]byte{}}, newLastRecords(frames)
	for i, frame := range frames {
		for r := (reader{rest: frame}); len(r.rest) > 0; {
			if offset := len(frame) - len(r.rest); r.rest[0] != recordJob && r.rest[0] != recordJobV1 {
				h.apply(&r)
			} else if r.job(len(h.bins)); r.err == nil {
				jobs.add(span{uint32(i), uint32(offset), uint32(len(frame) - len(r.rest))})
			}
			if r.err != nil {
				return nil, fmt.Errorf("%w: %w", ErrRecord, r.err)
			}
		}
	}
	if h.jobs = jobs.join(); h.identity.journal == "" {
		for i := range h.bins {
			h.bins[i].flags |= flagHandedOver // version 1 has been switching them
		}
	}
	return h, nil
}

func (h *Recovered) apply(r *reader) {
	switch kind := r.byte(); kind {
	case recordIdentity:
		h.identity = identity{tookOver: r.byte() != 0, journal: string(r.text()), boot: string(r.text()), rival: string(r.text())}
	case recordName:
		h.bins = append(h.bins, storedBin{name: string(r.text())})
	case recordBin:
		if b, flags, emptied := r.below(uint64(len(h.bins))), r.byte(), r.time(); r.err == nil {
			h.bins[b].flags, h.bins[b].emptied = flags, emptied
		}
	case recordNotice:
		h.notices = append(h.notices, r.notice())
	case recordNoticeV1:
		h.notices = append(h.notices, r.noticeV1())
	case recordAnnounced:
		h.notices = nil
	case recordClock:
		h.seq, h.now, h.leaseNow = r.below(math.MaxUint64), r.time(), r.time()
		h.plannerNow, h.clockMilli = r.time(), int64(r.below(math.MaxInt64))
	case recordPlanner:
		h.learnedMilli = int64(r.below(math.MaxInt64))
		h.planner = slices.Clone(r.text())
	case recordSums, recordHistory:
		if text := r.text(); r.err == nil && kind == recordSums {
			r.err = h.account.LoadSums(text)
		} else if r.err == nil {
			r.err = h.account.LoadHistory(text)
		}
	case recordClockV1:
		h.seq, h.now = r.below(math.MaxUint64), r.time()
		h.leaseNow = h.now
	case recordLearned:
		feed := string(r.text())
		h.learnedMilli = int64(r.below(math.MaxInt64))
		h.learned[feed] = slices.Clone(r.text())
	default:
		r.err = fmt.Errorf("it has the unknown kind %d", kind)
	}
}

func (h *Recovered) allJobs(yield func(*job, string) bool) {
	var j job
	var id string
	for r := (reader{rest: h.jobs}); len(r.rest) > 0; {
		if j, id = r.job(len(h.bins)); !yield(&j, id) {
			return
		}
	}
}

// NotHandedOver returns the bins that a core restored for a configuration would not switch off.
func (h *Recovered) NotHandedOver(cfg Config) (bins []string) {
	handedOver := map[string]bool{}
	for _, b := range h.bins {
		handedOver[b.name] = b.flags&flagHandedOver != 0
	}
	for i := range cfg.Feeds {
		for _, name := range cfg.Feeds[i].Bins {
			if !handedOver[name] && h.identity.needsHandOver(&cfg.Feeds[i]) {
				bins = append(bins, name)
			}
		}
	}
	return bins
}
