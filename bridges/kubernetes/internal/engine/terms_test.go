package engine

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"greenpack/internal/testenv"
)

func TestLatestStart(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Berlin")
	testenv.Must(t, err)
	c := cluster{opts: &Options{Wait: 12 * time.Hour, Zone: zone}}
	created := metav1.Date(2030, 3, 30, 19, 0, 0, 0, time.UTC) // 20:00 there, and the clocks go forward that night
	limited := func(p *corev1.Pod) { p.Spec.ActiveDeadlineSeconds = new(int64(3600)) }
	for _, row := range []struct {
		pod  *corev1.Pod
		want string // the wait, or a part of the complaint
	}{
		{newPod("default"), "12h0m0s"},
		{newPod("wait", annotated(waitKey, "90m"), limited), "1h30m0s"},
		{newPod("tonight", annotated(byKey, "23:00"), limited), "2h0m0s"},
		{newPod("tomorrow", annotated(byKey, "07:00"), annotated(durationKey, "2h"), limited), "8h0m0s"},
		{newPod("date", annotated(byKey, "2030-04-01T19:00:00Z")), "48h0m0s"},
		{newPod("too late", annotated(byKey, "20:30"), limited), "0s"},
		{newPod("long past", annotated(byKey, "0001-01-01T00:00:00Z"), limited), "0s"},
		{newPod("far off", annotated(byKey, "9999-01-01T00:00:00Z")), "168h is the most"},
		{newPod("too long", annotated(waitKey, "169h")), "168h is the most"},
		{newPod("negative", annotated(waitKey, "-1h")), "not a length of time"},
		{newPod("no time", annotated(byKey, "7\x1bam")), `"7\x1bam", which is not a time`},
		{newPod("both", annotated(byKey, "07:00"), annotated(waitKey, "1h")), "give one"},
	} {
		row.pod.CreationTimestamp = created
		job, _ := c.job(row.pod)
		wait := job.LatestStart.Sub(created.Time).String()
		if job.Unsupported == "" && wait != row.want || job.Unsupported != "" && !strings.Contains(job.Unsupported, row.want) {
			t.Errorf("%s waits %s %s, want %s", row.pod.Name, wait, job.Unsupported, row.want)
		}
	}
}
