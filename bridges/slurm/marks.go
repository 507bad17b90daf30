package slurm

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// marks is all that the bridge has to remember of a job. It stands in the job's AdminComment, which its user cannot
// change, after whatever the site has put there. Only root and SlurmUser may write that.
type marks map[mark]string

type mark string

// The marks. Their values are Unix times, unless they say otherwise.
const (
	markOptIn mark = "opt-in" // has no value, and is the site's: see docs/slurm.md

	markPin   mark = "pin"   // the node to which the job is tied
	markUntil mark = "until" // when that ends

	// Of a job that can be requeued for a pause.
	markLatest   mark = "latest"   // the latest start of its present turn, or once it is warned, of its next
	markRestarts mark = "restarts" // Slurm's count in that turn, by which a requeue for another cause shows
	markWarned   mark = "warned"   // when it is to be requeued
	markWorked   mark = "worked"   // the seconds of its turns up to that time

	markSuspended mark = "suspended" // the agent for whose limit the job is suspended

	// Of a job that has paused in either way.
	markRests   mark = "rests"   // the soonest that it goes on
	markResumed mark = "resumed" // when it last did
	markBrief   mark = "brief"   // the number of its brief turns in a row
)

var markText = regexp.MustCompile(` ?greenpack:(\S+)`)

func (r *jobRow) marks() marks {
	all := marks{}
	for _, found := range markText.FindAllStringSubmatch(r.adminComment, -1) {
		for pair := range strings.SplitSeq(found[1], ",") {
			key, value, _ := strings.Cut(pair, "=")
			all[mark(key)], _ = url.QueryUnescape(value)
		}
	}
	return all
}

// with returns the job's AdminComment with other marks.
func (r *jobRow) with(m marks) string {
	own := markText.ReplaceAllString(r.adminComment, "")
	if len(m) == 0 {
		return own
	}
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(m)) {
		pairs = append(pairs, strings.TrimSuffix(string(key)+"="+url.QueryEscape(m[key]), "="))
	}
	return strings.TrimPrefix(own+" greenpack:"+strings.Join(pairs, ","), " ")
}

// canMark reports whether the bridge may write a job's marks, and the site's own text leaves room for them.
func (r *jobRow) canMark(s *settings) bool {
	const mostMarkBytes = 400
	return s.admin && len(r.with(nil)) <= maxCommentBytes-mostMarkBytes
}

func (m marks) has(key mark) bool {
	_, found := m[key]
	return found
}

func (m marks) time(key mark) time.Time { return unixTime(m[key]) }

func (m marks) setTime(key mark, t time.Time) { m.setNumber(key, t.Unix()) }

func (m marks) number(key mark) int64 { return int64(count(m[key])) }

func (m marks) setNumber(key mark, n int64) { m[key] = strconv.FormatInt(n, 10) }

func (m marks) unpin() {
	delete(m, markPin)
	delete(m, markUntil)
}

// pin returns the node to which a bridge, and not the user, has tied the job, and until when if that is known. A bridge
// that cannot mark a job has only its note for that.
func (r *jobRow) pin() (node string, until time.Time) {
	switch m := r.marks(); {
	case r.required == "":
	case m[markPin] == r.required:
		return r.required, m.time(markUntil)
	case strings.HasSuffix(r.comment, noteMark+pinNote+r.required):
		return r.required, time.Time{}
	}
	return "", time.Time{}
}

func (r *jobRow) pinned() bool {
	node, _ := r.pin()
	return node != ""
}
