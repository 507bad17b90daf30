package engine

import (
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"

	"greenpack/internal/text"
	"greenpack/transport"
)

// The annotations in which a pod says how long it may wait.
const (
	waitKey     = "greenpack/wait"
	byKey       = "greenpack/by"
	durationKey = "greenpack/duration"
)

// MaxWait is the longest that a pod can be held.
const MaxWait = transport.MaxWaitSeconds * time.Second

// durationOf returns how long a pod should run, or 0 if it does not say.
func durationOf(pod *corev1.Pod) (time.Duration, error) {
	const longest = 1e9 * time.Second // that the agent takes
	if text, ok := pod.Annotations[durationKey]; ok {
		d, err := parseSpan(durationKey, text)
		return min(d, longest), err
	}
	if limit := pod.Spec.ActiveDeadlineSeconds; limit != nil {
		return time.Duration(min(*limit, int64(longest/time.Second))) * time.Second, nil
	}
	return 0, nil
}

// latestStart counts from the pod's creation, so that it is the same after a restart of the bridge.
func latestStart(pod *corev1.Pod, duration, defaultWait time.Duration, zone *time.Location) (time.Time, error) {
	created := pod.CreationTimestamp.In(zone)
	waitText, hasWait := pod.Annotations[waitKey]
	byText, hasBy := pod.Annotations[byKey]
	wait, err := defaultWait, error(nil)
	switch {
	case hasWait && hasBy:
		err = fmt.Errorf("it has both %s and %s: give one", waitKey, byKey)
	case hasWait:
		wait, err = parseSpan(waitKey, waitText)
	case hasBy:
		var by time.Time
		by, err = parseBy(byText, created)
		if by.After(created) {
			wait = max(0, by.Sub(created)-duration)
		} else {
			wait = 0
		}
	}
	if err == nil && wait > MaxWait {
		err = fmt.Errorf("it would wait for %v, and 168h is the most", wait)
	}
	if err != nil {
		return created, err
	}
	return created.Add(wait), nil
}

func parseSpan(key, value string) (time.Duration, error) {
	d, err := text.ParseDuration(value)
	if err != nil || d < 0 {
		return 0, fmt.Errorf("%s is %.40q, which is not a length of time: write 90m or 12h", key, value)
	}
	return d, nil
}

// parseBy reads a date, or a time of day as its first occurrence after created.
func parseBy(value string, created time.Time) (time.Time, error) {
	by, ok := text.ParseDeadline(value, created)
	if !ok {
		return by, fmt.Errorf("%s is %.40q, which is not a time: write 07:00 or 2030-06-01T07:00:00Z", byKey, value)
	}
	return by, nil
}
