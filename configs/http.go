package configs

import (
	"errors"
	"strings"
	"time"

	"greenpack/sensors/fetch"
)

// HTTP is the keys of a table that gets something from a URL. fetch.Opts(h) is what [fetch.Get] takes.
type HTTP fetch.Opts

func (h *HTTP) read(t *table) {
	t.require("url", `"http://plug.local/status"`)
	t.text("url", &h.URL, func(url string) error {
		if strings.HasSuffix(t.name, ".meter") { // readMeter tries each bin's
			url = strings.ReplaceAll(url, binMark, "1")
		}
		return fetch.CheckURL(url)
	})
	t.text("username", &h.Username, notEmpty)
	t.path("password_file", &h.PasswordFile)
	t.path("token_file", &h.TokenFile)
	t.text("token_header", &h.TokenHeader, notEmpty, checkHeader)
	t.path("ca_file", &h.CAFile)
	t.duration("timeout", &h.Timeout, 10*time.Millisecond)
	t.whole("max_bytes", &h.MaxBytes, 1, 16<<20)
	if h.Username != "" {
		t.require("password_file", `"/etc/greenpack/bmc.password"`)
	}
	if h.PasswordFile != "" {
		t.require("username", `"monitor"`)
	}
	if h.TokenHeader != "" {
		t.require("token_file", `"/etc/greenpack/api.token"`)
	}
	if h.PasswordFile != "" && h.TokenFile != "" && h.TokenHeader == "" {
		t.fail("token_file", "give a login or a token, not both")
	}
	if h.CAFile != "" && strings.HasPrefix(strings.ToLower(h.URL), "http:") {
		t.fail("ca_file", "has no effect unless url begins with https://")
	}
}

func checkHeader(name string) error {
	if strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" {
		return errors.New(`must be only a header's name, such as "X-Auth-Token"`)
	}
	return nil
}
