package records

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"greenpack/agent/internal/account"
	"greenpack/agent/internal/notices"
	"greenpack/agent/internal/power"
)

// State is what a journal's records add up to. It knows nothing of the present configuration, which
// needs to suit only the end of the story. The zero State is that of a new journal.
type State struct {
	Identity Identity
	Clocks   Clocks
	Bins     []Bin // by the numbers that its jobs have for them
	Expiries []notices.Expiry
	Guards   []string

	// What the policies and the planner have learned, the first two by feed. Version 2 has the planner's in one piece.
	Learned, SupplyLearned map[string][]byte
	JobsLearned, PlannerV2 []byte
	LearnedMilli           int64 // the date at which those were stored

	WattsLearned map[string][]byte // by a bin of the kind
	Meters       map[MeterName][]byte

	Account account.Account

	// jobs has the last record of each job, one after another. Records take less memory than jobs.
	jobs []byte
}

// ErrRecord occurs when a frame that passed its checksum holds a record that cannot be read.
var ErrRecord = errors.New("a record cannot be read")

// Read adds up a journal's frames, and keeps none of their memory.
func Read(frames [][]byte) (*State, error) {
	s := &State{Learned: map[string][]byte{}, SupplyLearned: map[string][]byte{}, WattsLearned: map[string][]byte{}, Meters: map[MeterName][]byte{}}
	last := newLastRecords(frames)
	for i, frame := range frames {
		for r := (reader{rest: frame}); len(r.rest) > 0; {
			from := len(frame) - len(r.rest)
			isJob := r.atJob()
			if isJob {
				r.job(len(s.Bins))
			} else {
				s.apply(&r)
			}
			if r.err != nil {
				return nil, fmt.Errorf("%w: %w", ErrRecord, r.err)
			}
			if isJob {
				last.add(span{uint32(i), uint32(from), uint32(len(frame) - len(r.rest))})
			}
		}
	}
	s.jobs = last.join()
	if s.Identity.Journal == "" {
		s.upgradeV1()
	}
	return s, nil
}

func (s *State) apply(r *reader) {
	switch kind := r.byte(); kind {
	case kindIdentity:
		s.Identity = Identity{TookOver: r.byte() != 0, Journal: string(r.text()), Boot: string(r.text()), Rival: string(r.text())}
	case kindName:
		s.Bins = append(s.Bins, Bin{Name: string(r.text())})
	case kindBin, kindBinV3:
		s.applyBin(r, kind)
	case kindMeter:
		name := MeterName{string(r.text()), string(r.text())}
		s.Meters[name] = slices.Clone(r.text())
	case kindGuard:
		stands, id := r.byte() != 0, string(r.text())
		s.Guards = slices.DeleteFunc(s.Guards, func(other string) bool { return other == id })
		if stands {
			s.Guards = append(s.Guards, id)
		}
	case kindExpiry:
		s.Expiries = append(s.Expiries, r.expiry())
	case kindExpiryV1:
		s.Expiries = append(s.Expiries, r.expiryV1())
	case kindAnnounced:
		s.Expiries = nil
	case kindClocks:
		s.Clocks = Clocks{Seq: r.below(math.MaxUint64), Running: r.time(), Leases: r.time(), Planner: r.time(), UnixMilli: r.date()}
	case kindGrace:
		s.Clocks.Grace = r.time()
	case kindClocksV1:
		s.Clocks = Clocks{Seq: r.below(math.MaxUint64), Running: r.time()}
		s.Clocks.Leases = s.Clocks.Running
	case kindLearned:
		feed := string(r.text())
		s.LearnedMilli = r.date()
		s.Learned[feed] = slices.Clone(r.text())
	case kindSupplyLearned:
		feed := string(r.text())
		s.LearnedMilli = r.date()
		s.SupplyLearned[feed] = slices.Clone(r.text())
	case kindJobsLearned:
		s.LearnedMilli = r.date()
		s.JobsLearned = slices.Clone(r.text())
	case kindPlannerV2:
		s.LearnedMilli = r.date()
		s.PlannerV2 = slices.Clone(r.text())
	case kindWattsLearned:
		bin := string(r.text())
		s.WattsLearned[bin] = slices.Clone(r.text())
	case kindSums, kindSumsV3, kindSumsV2:
		if text := r.text(); r.err == nil {
			r.err = s.Account.LoadSums(text, accountForms[kind])
		}
	case kindHistory, kindHistoryNoChart, kindHistoryNoCarbon, kindHistoryV3, kindHistoryV2:
		s.applyHistory(r, kind)
	default:
		r.err = fmt.Errorf("it has the unknown kind %d", kind)
	}
}

var accountForms = map[byte]account.Form{
	kindSums: account.Present, kindHistory: account.Present, kindHistoryNoChart: account.NoChart, kindHistoryNoCarbon: account.NoCarbon,
	kindSumsV3: account.Version3, kindHistoryV3: account.Version3, kindSumsV2: account.Version2, kindHistoryV2: account.Version2,
}

func (s *State) applyHistory(r *reader, kind byte) {
	text, name := r.text(), ""
	if kind != kindHistoryV2 {
		name = string(r.text())
	}
	if r.err == nil {
		r.err = s.Account.LoadHistory(text, name, accountForms[kind])
	}
}

func (s *State) applyBin(r *reader, kind byte) {
	number, flags := r.below(uint64(len(s.Bins))), r.byte()
	b := Bin{Drained: flags&flagDrained != 0}
	b.HandedOver = flags&flagHandedOver != 0
	if kind == kindBin {
		b.State, b.Reason = power.State(r.below(uint64(power.States))), power.Reason(r.below(uint64(power.Lasting)))
		b.EmptiedAt, b.WantedUntil, b.Owner = r.time(), r.time(), string(r.text())
	} else {
		r.binV3(&b, flags)
	}
	if r.err == nil {
		b.Name = s.Bins[number].Name
		s.Bins[number] = b
	}
}

// binV3 reads the rest of a bin's record up to version 3, which had flags in place of a state.
func (r *reader) binV3(b *Bin, flags byte) {
	if b.EmptiedAt = r.time(); flags&flagOwned != 0 {
		b.Owner = string(r.text())
	}
	if flags&flagAtWork != 0 {
		b.State, b.Reason = power.KeptOn, power.OtherWork
	} else if flags&flagLingering != 0 {
		b.State = power.GoingOff
	}
	if flags&flagOn != 0 {
		b.State = power.Idle
	}
}

// Jobs goes through the jobs: the running ones in the order of their placement, and the ended
// ones in that of their end. The job may be changed, and is good until the next.
func (s *State) Jobs(yield func(*Job) bool) {
	var j Job
	for r := (reader{rest: s.jobs}); len(r.rest) > 0; {
		j = r.job(len(s.Bins))
		if !yield(&j) {
			return
		}
	}
}

// JobBytes returns the size of their records.
func (s *State) JobBytes() int { return len(s.jobs) }
