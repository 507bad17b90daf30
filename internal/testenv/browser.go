package testenv

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// Browser is a visit to a page in Chromium, whose time zone is far from most agents'.
type Browser struct {
	Width int
	// Script is the body of an async function, which runs once the page has settled. It has the page's window as win and its
	// document as doc, and sleep(ms). Time is virtual, so a sleep takes none. Without a Script, a visit returns the page's text.
	Script string
	// Picture names a screenshot, which is taken if GREENPACK_TEST_PICTURES names a folder.
	Picture string
}

// A frame gives the page its width, since Chromium's own window cannot be as narrow as a phone.
const browserFrame = `<!doctype html><body style="margin:0"><iframe src="/" style="border:0" width="%d" height="3200"></iframe><script type="module">
const sleep = ms => new Promise(done => setTimeout(done, ms));
await sleep(1000);
const win = frames[0], doc = win.document;
document.title = "result:" + encodeURIComponent(await (async () => { %s })().catch(String));
</script>`

// Visit returns the Script's result on a handler's page. It skips the test unless HasTools.
func (b Browser) Visit(tb testing.TB, page http.Handler) string {
	tb.Helper()
	if !HasTools() {
		tb.Skip("it needs Chromium: set GREENPACK_TEST_TOOLS=1")
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/frame" {
			fmt.Fprintf(w, browserFrame, b.Width, cmp.Or(b.Script, "return doc.body.innerText;"))
		} else {
			page.ServeHTTP(w, r)
		}
	}))
	defer server.Close()
	args := strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update
		--disable-sync --hide-scrollbars --virtual-time-budget=15000 --dump-dom`)
	args = append(args, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir="+tb.TempDir(), fmt.Sprintf("--window-size=%d,3200", max(500, b.Width)))
	if folder := os.Getenv("GREENPACK_TEST_PICTURES"); folder != "" && b.Picture != "" {
		args = append(args, "--screenshot="+filepath.Join(folder, b.Picture+".png"))
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(tb.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, Tool(tb, "chromium"), append(args, server.URL+"/frame")...)
	cmd.Env = append(os.Environ(), "TZ=Pacific/Chatham", "LANGUAGE=en_US")
	out, err := cmd.Output()
	Must(tb, err)
	found := regexp.MustCompile(`<title>result:(.*)</title>`).FindSubmatch(out)
	if found == nil {
		tb.Fatalf("the script has not ended:\n%s", out)
	}
	result, err := url.PathUnescape(string(found[1]))
	Must(tb, err)
	return result
}
