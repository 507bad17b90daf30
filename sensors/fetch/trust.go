package fetch

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
)

// trust returns how a host's certificate is checked. One that is itself in CAFile passes whatever its names and
// dates, since a BMC's seldom has the right ones. Any other must be issued for the host by an authority there.
func (o Opts) trust(host string) (*tls.Config, error) {
	if o.CAFile == "" {
		return &tls.Config{MinVersion: tls.VersionTLS12}, nil
	}
	trusted, err := readCertificates(o.CAFile)
	if err != nil {
		return nil, fmt.Errorf("ca_file: %w", err)
	}
	verify := func(s tls.ConnectionState) error {
		leaf := s.PeerCertificates[0]
		if slices.ContainsFunc(trusted, leaf.Equal) {
			return nil
		}
		_, err := leaf.Verify(x509.VerifyOptions{DNSName: host, Roots: pool(trusted), Intermediates: pool(s.PeerCertificates[1:])})
		if err != nil {
			return &tls.CertificateVerificationError{Err: err}
		}
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, CipherSuites: deviceSuites(), InsecureSkipVerify: true, VerifyConnection: verify}, nil //nolint:gosec // verify does the check.
}

// deviceSuites adds RSA key exchange to Go's suites, since old BMCs offer no other. It lacks only forward secrecy.
func deviceSuites() []uint16 {
	ids := []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_RSA_WITH_AES_256_GCM_SHA384, tls.TLS_RSA_WITH_AES_128_CBC_SHA, tls.TLS_RSA_WITH_AES_256_CBC_SHA}
	for _, suite := range tls.CipherSuites() {
		ids = append(ids, suite.ID)
	}
	return ids
}

func pool(certificates []*x509.Certificate) *x509.CertPool {
	p := x509.NewCertPool()
	for _, c := range certificates {
		p.AddCert(c)
	}
	return p
}

func readCertificates(path string) (all []*x509.Certificate, err error) {
	b, err := readFile(path)
	if err != nil {
		return nil, err
	}
	for block, rest := pem.Decode(b); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		c, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		all = append(all, c)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return all, nil
}

// distrust explains a refused certificate. It is nil for any other error.
func distrust(err error) error {
	if e, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("its certificate is not trusted (%w); put it, or its authority's, in ca_file", e.Err)
	}
	return nil
}
