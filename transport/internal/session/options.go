package session

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// DefaultURL is the broker unless Options.URL names another.
const DefaultURL = "tcp://127.0.0.1:1883"

// Options say how to reach a broker. transport.Options has the same fields, and documents them.
type Options struct {
	URL, Prefix               string
	Username, PasswordFile    string
	CAFile, CertFile, KeyFile string
}

type scheme struct {
	port        string
	secure, web bool
}

var schemes = map[string]scheme{
	"tcp": {port: "1883"}, "mqtt": {port: "1883"},
	"mqtts": {port: "8883", secure: true}, "ssl": {port: "8883", secure: true}, "tls": {port: "8883", secure: true},
	"ws": {port: "80", web: true}, "wss": {port: "443", secure: true, web: true},
}

// endpoint is a parsed URL.
type endpoint struct {
	*url.URL
	scheme
}

// endpoint never repeats the URL in an error: it might hold a password.
func (o Options) endpoint() (endpoint, error) {
	raw := cmp.Or(o.URL, DefaultURL)
	if !strings.Contains(raw, "://") {
		raw = "tcp://" + raw
	}
	u, err := url.Parse(raw)
	if strings.Contains(raw, "@") {
		return endpoint{}, errors.New("the broker's URL must not hold a user or a password: give a username and a password file")
	}
	if err != nil || u.Hostname() == "" {
		return endpoint{}, errors.New("the broker's URL cannot be read: write it like " + DefaultURL)
	}
	s, ok := schemes[u.Scheme]
	if !ok {
		return endpoint{}, fmt.Errorf("the broker's URL has the scheme %q: use tcp, mqtts, ws or wss", u.Scheme)
	}
	u.Host = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), s.port))
	return endpoint{u, s}, nil
}

// Address returns the broker's scheme, host and port, which are safe to show.
func (o Options) Address() string {
	e, err := o.endpoint()
	if err != nil {
		return "an unusable URL"
	}
	return e.Scheme + "://" + e.Host
}

// Check reports what is wrong with the options themselves. It opens no file.
func (o Options) Check() error {
	e, err := o.endpoint()
	switch {
	case err != nil:
		return err
	case (o.CertFile == "") != (o.KeyFile == ""):
		return errors.New("a client certificate needs both its certificate file and its key file")
	case !e.secure && (o.CAFile != "" || o.CertFile != ""):
		return fmt.Errorf("certificates are given, but %s:// does not use TLS: use mqtts:// or wss://", e.Scheme)
	case o.PasswordFile != "" && o.Username == "":
		return errors.New("a password file needs a username")
	}
	return wire.CheckPrefix(cmp.Or(o.Prefix, wire.DefaultPrefix))
}

// CheckFiles reports a password or certificate file that cannot be used.
func (o Options) CheckFiles() error {
	_, passwordErr := o.password()
	_, tlsErr := o.tlsConfig()
	return errors.Join(passwordErr, tlsErr)
}

func (o Options) password() (string, error) {
	if o.PasswordFile == "" {
		return "", nil
	}
	file, err := text.ReadFile(o.PasswordFile, 1<<20)
	if err != nil {
		return "", fmt.Errorf("reading the password file: %w", err)
	}
	password := strings.Trim(file.Content, "\n")
	if password == "" || strings.Contains(password, "\n") || len(password) > 1<<16-1 {
		return "", fmt.Errorf("the password file %s must hold one line: the password", o.PasswordFile)
	}
	return password, nil
}

func (o Options) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CAFile != "" {
		pem, err := readPEM(o.CAFile)
		if err != nil {
			return nil, fmt.Errorf("reading the CA file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("the CA file %s holds no PEM certificate", o.CAFile)
		}
	}
	if o.CertFile != "" {
		certPEM, certErr := readPEM(o.CertFile)
		keyPEM, keyErr := readPEM(o.KeyFile)
		if err := cmp.Or(certErr, keyErr); err != nil {
			return nil, fmt.Errorf("reading the client certificate: %w", err)
		}
		cert, err := tls.X509KeyPair(certPEM, keyPEM)
		if err != nil {
			return nil, fmt.Errorf("the client certificate %s and its key %s cannot be used: %w", o.CertFile, o.KeyFile, err)
		}
		config.Certificates = []tls.Certificate{cert}
	}
	return config, nil
}

func readPEM(path string) ([]byte, error) {
	s, err := text.ReadFile(path, 4<<20)
	return []byte(s.Content), err
}
