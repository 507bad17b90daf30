// Package fetch is the HTTP GET that sensors and series share. It contacts only the host that it is given,
// never through a proxy, and its errors hold no secret.
package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"greenpack/internal/localname"
)

// The defaults of [Opts].
const (
	DefaultTimeout  = 10 * time.Second
	DefaultMaxBytes = 1 << 20
)

const maxRedirects = 5

// Opts says what to get. The files are read for each request, so they can be replaced at any time.
type Opts struct {
	URL string
	// Username and PasswordFile are a login for basic authentication.
	Username, PasswordFile string
	// TokenFile holds a bearer token or, with TokenHeader, the whole value of that header.
	TokenFile, TokenHeader string
	// CAFile holds, in PEM, the authorities to trust in place of the system's, or the server's own certificate.
	CAFile string

	Timeout  time.Duration // for the whole request; 0 means DefaultTimeout
	MaxBytes int           // of the answer, unpacked; 0 means DefaultMaxBytes
}

// CheckURL says why a text is no URL to get, without repeating it.
func CheckURL(raw string) error {
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Contains(raw, " ") {
		return errors.New(`must be a URL such as "http://plug.local/status", with http:// or https://, and %20 for a space`)
	}
	return nil
}

// String names the server. It leaves out the login, the path and the query, since each can hold a key.
func (o Opts) String() string {
	u, err := url.Parse(o.URL)
	if err != nil {
		return "the URL"
	}
	return u.Scheme + "://" + u.Host
}

// Get returns the body of a successful answer.
func Get(ctx context.Context, o Opts) ([]byte, error) {
	timeout := cmp.Or(o.Timeout, DefaultTimeout)
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	body, err := o.get(limited)
	switch {
	case err == nil:
		return body, nil
	case limited.Err() != nil && ctx.Err() == nil:
		return nil, fmt.Errorf("%v did not answer within %g seconds; check it, or raise timeout", o, timeout.Seconds())
	default:
		return nil, fmt.Errorf("%v: %w", o, err)
	}
}

func (o Opts) get(ctx context.Context) ([]byte, error) {
	if err := CheckURL(o.URL); err != nil {
		return nil, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, o.URL, nil)
	if err != nil {
		return nil, plain(err)
	}
	req.Header.Set("Accept", "application/json")
	req.Header.Set("User-Agent", "greenpack")
	if err := o.authorize(req); err != nil {
		return nil, err
	}
	trust, err := o.trust(req.URL.Hostname())
	if err != nil {
		return nil, err
	}
	// Plugs and BMCs have few sockets, so none is held between readings.
	transport := &http.Transport{DialContext: localname.Dial, TLSClientConfig: trust, DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10}
	answer, err := (&http.Client{Transport: transport, CheckRedirect: checkRedirect}).Do(req)
	if err != nil {
		return nil, plain(err)
	}
	defer func() { _ = answer.Body.Close() }()
	if answer.StatusCode/100 != 2 {
		return nil, statusError(answer)
	}
	most := cmp.Or(o.MaxBytes, DefaultMaxBytes)
	body, err := io.ReadAll(io.LimitReader(answer.Body, int64(most)+1))
	if err != nil {
		return nil, plain(err)
	}
	if len(body) > most {
		return nil, fmt.Errorf("the answer is longer than %d bytes; ask for less, or raise max_bytes", most)
	}
	return body, nil
}

// redirectError says why a redirect was not followed.
type redirectError string

func (e redirectError) Error() string {
	return "refused a redirect " + string(e) + "; give the final address as url"
}

func checkRedirect(next *http.Request, via []*http.Request) error {
	from, to := via[len(via)-1].URL, next.URL
	upgrade := from.Scheme == "http" && to.Scheme == "https" && port(from) == "80" && port(to) == "443"
	switch {
	case from.Scheme == "https" && to.Scheme != "https":
		return redirectError("from https to http")
	case !strings.EqualFold(from.Hostname(), to.Hostname()) || port(from) != port(to) && !upgrade:
		return redirectError("to another host or port")
	case len(via) > maxRedirects:
		return redirectError("that does not end")
	}
	return nil
}

func port(u *url.URL) string {
	if u.Scheme == "https" {
		return cmp.Or(u.Port(), "443")
	}
	return cmp.Or(u.Port(), "80")
}

// plain strips an error of the URL, of the local port, which differs each time, and of the server's own words,
// which may repeat the request.
func plain(err error) error {
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err
	}
	if errors.Is(err, io.EOF) {
		return errors.New("it hung up without an answer; check the port and whether it wants https, and on Tasmota from 15.5 run SetOption128 1")
	}
	if e, ok := errors.AsType[*net.OpError](err); ok && e.Op == "remote error" {
		return fmt.Errorf("it refused the connection (%w); it has to offer TLS 1.2, and an old device needs its certificate in ca_file", e.Err)
	} else if ok {
		return e.Err
	}
	if why := distrust(err); why != nil {
		return why
	}
	if before, _, quotes := strings.Cut(err.Error(), `"`); quotes {
		return errors.New(strings.TrimRight(before, ": "))
	}
	return err
}
