package fetch

import (
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestRefusalsKeepTheSecrets(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("another server was asked") }))
	defer other.Close()
	s := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/away":
			http.Redirect(w, r, other.URL+"/hunter2", http.StatusFound)
		case "/loop":
			http.Redirect(w, r, "/loop", http.StatusFound)
		case "/long":
			fmt.Fprint(w, strings.Repeat("hunter2", 20))
		case "/slow":
			<-r.Context().Done()
		default:
			http.Error(w, "hunter2", http.StatusUnauthorized)
		}
	}))
	defer s.Close()
	for path, want := range map[string]string{"/away": "another host", "/loop": "does not end", "/long": "longer than 100", "/slow": "did not answer", "/hunter2": "401"} {
		o := Opts{URL: strings.Replace(s.URL, "//", "//me:hunter2@", 1) + path + "?key=hunter2", MaxBytes: 100}
		if path == "/slow" {
			o.Timeout = 1e7
		}
		if _, err := Get(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v, want %s", path, err, want)
		}
	}
}

func TestACertificateIsTrustedByFileAndATokenIsReadAgain(t *testing.T) {
	s := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/down" {
			http.Redirect(w, r, "http://"+r.Host, http.StatusFound)
		}
		fmt.Fprint(w, r.Header.Get("X-Auth-Token"))
	}))
	defer s.Close()
	// The certificate does not have this name.
	o := Opts{URL: strings.Replace(s.URL, "127.0.0.1", "localhost", 1), TokenHeader: "X-Auth-Token", TokenFile: testenv.Write(t, "token", "a")}
	if _, err := Get(t.Context(), o); err == nil || !strings.Contains(err.Error(), "ca_file") {
		t.Errorf("without ca_file: %v", err)
	}
	trust := func(der []byte) {
		o.CAFile = testenv.Write(t, "bmc.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})))
	}
	another := append([]byte(nil), s.Certificate().Raw...)
	another[len(another)-1]++
	trust(another)
	if _, err := Get(t.Context(), o); err == nil || !strings.Contains(err.Error(), "not trusted") {
		t.Errorf("with another certificate: %v", err)
	}
	trust(s.Certificate().Raw)
	for _, token := range []string{"one", "two"} {
		testenv.Must(t, os.WriteFile(o.TokenFile, []byte(token+"\r\n"), 0o600))
		if got, err := Get(t.Context(), o); string(got) != token {
			t.Errorf("%q, %v, want %s", got, err, token)
		}
	}
	o.URL += "/down"
	if _, err := Get(t.Context(), o); err == nil || !strings.Contains(err.Error(), "from https to http") {
		t.Errorf("redirected: %v", err)
	}
}

func TestADeviceThatHangsUpOrIsOldGetsAdvice(t *testing.T) {
	silent := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer silent.Close()
	old := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "176") }))
	old.TLS = &tls.Config{MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_256_GCM_SHA384}}
	old.Config.ErrorLog = log.New(io.Discard, "", 0)
	old.StartTLS()
	defer old.Close()
	for url, want := range map[string]string{silent.URL: "SetOption128 1", old.URL: "an old device needs its certificate in ca_file"} {
		if _, err := Get(t.Context(), Opts{URL: url}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
	caFile := testenv.Write(t, "bmc.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: old.Certificate().Raw})))
	if got, err := Get(t.Context(), Opts{URL: old.URL, CAFile: caFile}); string(got) != "176" {
		t.Errorf("with ca_file: %q, %v", got, err)
	}
}
