package main

import (
	"fmt"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestEachMistakeInTheTasksHasItsLine(t *testing.T) {
	const task = "[[task]]\nname = 'a'\nsize = 0.5\n"
	const whole = task + "command = ['true']\n"
	for content, want := range map[string]string{
		whole + "on = ['x', 'y']\npause = 'stop'\ngreen_only = true\nmemory = '8G'\non_pause = 'sh -c true'": "<nil>",
		"\xef\xbb\xbf" + strings.ReplaceAll(whole, "\n", "\r\n") + "wait = 3600":                             "<nil>",

		whole + "shedule = '@daily'":              ":5: unknown key \"shedule\": did you mean schedule?",
		whole + "id = 'b'":                        ":5: unknown key",
		whole + "schedule = '0 25 * * *'":         ":5: schedule",
		whole + "schedule = '0 0 30 2 *'":         ":5: schedule: that day never comes",
		whole + "schedule = 'TZ=UTC'":             ":5: schedule",
		whole + "wait = '8d'":                     ":5: the task a: --wait must be at most 7 days",
		whole + "green_only = 'often'":            ":5: the task a: --green-only",
		whole + "retries = -1":                    ":5: the task a: --retries",
		whole + "by = '2999-01-01T07:00'":         ":5: the task a: --by",
		whole + "stop = ['true']":                 ":5: stop: goes with start",
		whole + "size = 1":                        ":5: \"size\" is given twice",
		whole + whole:                             ":6: name: two tasks",
		whole + "running = 'true'\npause='stop'":  ":1: the task a: work that goes on",
		task + "start = ['true']":                 ":4: start: needs a stop",
		task + "command = []":                     ":4: command: must be a command",
		task:                                      ":1: a task has either",
		"mqtt = 'yes'\n[task]":                    ":1: mqtt: must be true or false\n",
		strings.Replace(whole, "'a'", "'a/#'", 1): ":2: name: use",
	} {
		_, err := (&runnerCmd{Tasks: testenv.Write(t, "tasks.toml", content)}).loadTasks()
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: the error is %v, want %q", content, err, want)
		}
	}
}
