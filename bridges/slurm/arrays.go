package slurm

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"greenpack/bridges/internal/reconcile"
)

// withinThrottles leaves out the held tasks that their array's limit, as in --array=1-9%2, would not let start.
// Their begin time still holds for them.
func (e *engine) withinThrottles(ctx context.Context, jobs []reconcile.Job) []reconcile.Job {
	active, limits := map[string]int{}, map[string]int{}
	for _, j := range jobs {
		if array, _, isTask := strings.Cut(j.Name, "_"); isTask && j.State != reconcile.Held {
			active[array]++
		}
	}
	return slices.DeleteFunc(jobs, func(j reconcile.Job) bool {
		array, _, isTask := strings.Cut(j.Name, "_")
		if !isTask || j.State != reconcile.Held {
			return false
		}
		if _, known := limits[array]; !known {
			limits[array] = e.throttle(ctx, j.Name)
		}
		active[array]++
		return limits[array] > 0 && active[array] > limits[array]
	})
}

// throttle returns 0 for none, or if the task has gone.
func (e *engine) throttle(ctx context.Context, task string) int {
	line, _ := e.run(ctx, "scontrol", "--oneliner", "show", "job", task)
	head, _, _ := strings.Cut(line, " JobName=")
	limit, _ := strconv.Atoi(field(head, "ArrayTaskThrottle"))
	return limit
}
