package slurm

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

// A pin is marked in the job's AdminComment, which its user cannot change, after whatever the site has put there. Only
// root and SlurmUser may write that, so any other bridge marks it in its note.
var pinMark = regexp.MustCompile(` ?greenpack:pin=(\S+),until=(\d+)`)

// pin returns the node to which a bridge, and not the user, has tied the job, and until when if that is known.
func (r *jobRow) pin() (node string, until time.Time) {
	if mark := pinMark.FindStringSubmatch(r.adminComment); mark != nil && mark[1] == r.required {
		return r.required, unixTime(mark[2])
	}
	if r.required != "" && strings.HasSuffix(r.comment, noteMark+pinNote+r.required) {
		return r.required, time.Time{}
	}
	return "", time.Time{}
}

func (r *jobRow) pinned() bool {
	node, _ := r.pin()
	return node != ""
}

func (r *jobRow) withoutMark() string { return pinMark.ReplaceAllString(r.adminComment, "") }

func (r *jobRow) withMark(node string, until time.Time) string {
	return strings.TrimPrefix(fmt.Sprintf("%s greenpack:pin=%s,until=%d", r.withoutMark(), node, until.Unix()), " ")
}
