package page

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/site"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

const phone, desktop = 375, 1000

// layout is a script that describes what has to hold at any width, and then gives the text.
const layout = `
	const outside = [...doc.querySelectorAll("section > *")].filter(n => n.getBoundingClientRect().right > n.parentNode.getBoundingClientRect().right || n.scrollWidth > n.clientWidth + 1);
	const count = selector => doc.querySelectorAll(selector).length;
	return [doc.title, "overflowing " + (outside.length + (doc.documentElement.scrollWidth > win.innerWidth)), "images " + count("img"),
		"jobs within two screens " + (doc.getElementById("waiting").offsetTop < 1300), "cards " + count("#bins > div"), "cells " + count("#cells > div"),
		"bars " + (count("rect.job") > 0), "forecast " + count(".future .output"), doc.body.innerText].join("; ");`

func TestABusyRackInABrowser(t *testing.T) {
	for bins, servers := range map[int]string{8: "cards 8; cells 0", 40: "cards 40; cells 0", 1000: "cards 12; cells 1000"} {
		s := busyRack(t, bins)
		for _, width := range []int{phone, desktop} {
			shown := testenv.Browser{Width: width, Script: layout, Picture: fmt.Sprint("rack-", bins, "-", width)}.Visit(t, s)
			wantAll(t, shown, "rack1 · greenpack; overflowing 0; images 0; jobs within two screens true; "+servers+"; bars true; forecast 1",
				"Wed 22:16: ", "the agent's time zone, UTC", "source 0 W", "no meter", "No limit is set.", "waits for more sun or wind", markup,
				"EUR since 2030-06-01", "2030-06-04", "less from the grid")
			if strings.Contains(shown, "NaN") || strings.Contains(shown, "undefined") || strings.Contains(shown, "panels") {
				t.Error(shown)
			}
		}
	}
}

func TestABatterySiteInABrowser(t *testing.T) {
	// painted names the shapes that cover 150 W at an hour of the day. The chart reaches from midnight to 23:00, which is now.
	const painted = `
		const rules = [...doc.querySelectorAll("#chart .rule")].filter(l => l.y1.baseVal.value === l.y2.baseVal.value);
		const left = rules[0].x1.baseVal.value, now = doc.querySelector(".present").x1.baseVal.value, zero = rules[0].y1.baseVal.value;
		const line = doc.querySelector("#chart > .draw").points, y = (zero + line[0].y) / 2;
		const at = hour => hour + " " + [...doc.querySelectorAll("#chart > polygon")].filter(p => p.isPointInFill(new win.DOMPoint(left + (now - left) * hour / 23, y))).map(p => p.classList[0]);
		return [at(1), at(3), at(11), at(14), at(22), "lines " + doc.querySelectorAll("#chart > .draw").length, doc.getElementById("chart").textContent, doc.body.innerText].join("; ");`
	for _, width := range []int{phone, desktop} {
		wantAll(t, testenv.Browser{Width: width, Script: painted, Picture: fmt.Sprint("battery-", width)}.Visit(t, batteryHome(t)),
			"1 battery; 3 grid; 11 ; 14 output; 22 battery; lines 1;", "12:00", "battery gives 500 W 60% full grid 0 W building takes 200 W", "from the battery from the grid")
	}
}

func TestARareJobIsSeenInALongQueueAndAnyCanBeFound(t *testing.T) {
	s := newSite(t, 2, site.Config{})
	s.SetReading(0, wire.Output, ok(0))
	s.ask(wire.Request{ID: "steady", Size: 0.5})
	for i := range 200 {
		s.ask(wire.Request{ID: fmt.Sprint("wait-", i), Size: 0.1, Duration: 600, Wait: 86400})
	}
	s.ask(wire.Request{Op: wire.Drain, Bin: "roof-2"})
	s.ask(wire.Request{ID: "odd", Size: 0.1, Wait: 86400, On: "roof-2"})
	s.ask(wire.Request{ID: "train", Size: 0.1, Duration: 7200, Wait: 3600, Pause: wire.Stop})
	s.ask(wire.Request{Op: wire.Start, ID: "train"})
	s.ask(wire.Request{Op: wire.ConfirmPause, ID: "train", Turn: 1})
	s.at(time.Minute)
	s.ask(wire.Request{ID: "just\u202esent", Size: 0.1, Duration: 600, Wait: 7 * 86400})
	const script = `
		const shown = () => doc.getElementById("waiting").parentNode.innerText, closed = shown();
		doc.querySelector("summary").click();
		await sleep(100);
		const rows = doc.querySelectorAll("details[open] tr[data-key]").length, find = doc.getElementById("find");
		find.value = "EADY";
		find.dispatchEvent(new win.Event("input"));
		await sleep(100);
		const found = shown();
		find.value = "";
		return [closed, "opened " + rows, "found " + found].join("; ");`
	shown := testenv.Browser{Width: phone, Script: script, Picture: "queue"}.Visit(t, s)
	wantAll(t, shown, `"just\u202esent"`, "by Sat 8 Jun 00:01", "201 jobs: each waits for", "1 job: it waits for greenpack enable: every server that suits it is drained odd",
		"1 job: it is paused, and ", "opened 201", "steady size 0.5 runs on roof-1 since 00:00")
	if strings.Contains(shown, "\u202e") {
		t.Error("a right-to-left mark is obeyed")
	}
}

func TestARefreshChangesOnlyWhatIsNew(t *testing.T) {
	s, loads := busyRack(t, 8), 0
	s.SetReading(0, wire.Output, site.Reading{Quality: site.Stale, Err: errors.New("<b>no answer</b>")})
	page := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/page.json" {
			if loads++; loads > 3 {
				panic(http.ErrAbortHandler)
			}
			s.at(s.Now() + time.Minute)
			s.ask(wire.Request{ID: fmt.Sprint("first-", loads), Size: 0.1, Duration: 600, Wait: 3600})
		}
		s.ServeHTTP(w, r)
	})
	const script = `
		let rewritten = 0;
		new MutationObserver(changes => rewritten += changes.length).observe(doc.getElementById("wrong"), {subtree: true, childList: true, characterData: true});
		win.getSelection().selectAllChildren([...doc.querySelectorAll("#waiting bdi")].find(name => name.textContent.startsWith("<img")));
		await sleep(4000);
		const later = [doc.getElementById("now").innerText, "selected " + win.getSelection(), "rewritten " + rewritten, doc.getElementById("wrong").innerText];
		await sleep(2000);
		return [...later, doc.getElementById("wrong").innerText + "|"].join("; ");`
	wantAll(t, testenv.Browser{Width: desktop, Script: script}.Visit(t, page),
		"Wed 22:19: ", "selected "+markup+"; rewritten 0; roof: the output sensor is stale: <b>no answer</b>; The agent cannot be reached. This page shows Wed 22:19.|")
}
