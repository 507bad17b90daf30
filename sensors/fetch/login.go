package fetch

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"unicode"
)

// authorize adds the login or the token to a request.
func (o Opts) authorize(req *http.Request) error {
	if o.TokenFile != "" {
		token, err := readSecret(o.TokenFile)
		if err != nil {
			return fmt.Errorf("token_file: %w", err)
		}
		if o.TokenHeader != "" {
			req.Header.Set(o.TokenHeader, token)
		} else {
			req.Header.Set("Authorization", "Bearer "+token)
		}
	}
	if o.PasswordFile != "" {
		password, err := readSecret(o.PasswordFile)
		if err != nil {
			return fmt.Errorf("password_file: %w", err)
		}
		req.SetBasicAuth(o.Username, password)
	}
	return nil
}

func readSecret(path string) (string, error) {
	b, err := readFile(path)
	if err != nil {
		return "", err
	}
	secret := strings.TrimRight(string(b), "\r\n")
	if secret == "" || strings.ContainsFunc(secret, unicode.IsControl) {
		return "", fmt.Errorf("%s must hold the secret alone, on one line", path)
	}
	return secret, nil
}

// readFile reads a small regular file. Opening a pipe would wait beyond any timeout.
func readFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() > DefaultMaxBytes {
		return nil, fmt.Errorf("%s must be a file of at most 1 MiB", path)
	}
	return os.ReadFile(path)
}
