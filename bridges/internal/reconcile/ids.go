package reconcile

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
)

// An id at the agent is <bridge>/<key>/<attempt>. One id has one outcome there, so a job that has to be
// asked for again, or in another bin, takes the next attempt.
const (
	maxNameBytes = 16
	maxKeyBytes  = 40
)

// A key is a Job.Key, or the name of a down node, as it stands in an id.
type key string

// downMark begins the key of the tiny job with which an earlier release marked a drain as its own.
const downMark = "down:"

func jobKey(j *Job) key {
	if strings.HasPrefix(j.Key, downMark) {
		return digest(j.Key)
	}
	return shorten("", j.Key)
}

func downKey(bin string) key { return shorten(downMark, bin) }

func shorten(prefix, s string) key {
	if len(prefix)+len(s) > maxKeyBytes {
		return key(prefix) + digest(s)
	}
	return key(prefix + s)
}

func digest(s string) key {
	sum := sha256.Sum256([]byte(s))
	return key(fmt.Sprintf("%x", sum[:16]))
}

func formatID(bridge string, k key, attempt int) string {
	return bridge + "/" + string(k) + "/" + strconv.Itoa(attempt)
}

// parseID reports false for an id that this bridge did not make.
func parseID(bridge, id string) (k key, attempt int, ok bool) {
	rest, ours := strings.CutPrefix(id, bridge+"/")
	i := strings.LastIndexByte(rest, '/')
	if !ours || i < 1 {
		return "", 0, false
	}
	attempt, err := strconv.Atoi(rest[i+1:])
	k = key(rest[:i])
	return k, attempt, err == nil && attempt >= 0 && formatID(bridge, k, attempt) == id
}
