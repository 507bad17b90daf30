// Package clientfile is the file from which greenpack's commands learn their broker and login.
package clientfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"greenpack/internal/text"
	"greenpack/transport"
)

const (
	// Name is the file's name in any folder.
	Name = "client.toml"
	// System is the file for all users of a machine.
	System = "/etc/greenpack/" + Name
	// Variable is the environment variable that names another file.
	Variable = "GREENPACK_CLIENT_FILE"
)

// keys converts to transport.Options.
type keys struct {
	URL          string `toml:"url"`
	Prefix       string `toml:"prefix"`
	Username     string `toml:"username"`
	PasswordFile string `toml:"password_file"`
	CAFile       string `toml:"ca_file"`
	CertFile     string `toml:"cert_file"`
	KeyFile      string `toml:"key_file"`
}

// Find reads the file that Variable names, or else the user's own, or else the system's. The last two need not exist.
func Find() (broker transport.Options, found bool, err error) {
	if named := os.Getenv(Variable); named != "" {
		broker, err = load(named)
		return broker, err == nil, err
	}
	paths := []string{System}
	if dir, err := os.UserConfigDir(); err == nil {
		paths = []string{filepath.Join(dir, "greenpack", Name), System}
	}
	for _, path := range paths {
		// A service's user may not see its home, or /etc/greenpack.
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			continue
		}
		broker, err = load(path)
		return broker, err == nil, err
	}
	return broker, false, nil
}

func load(path string) (transport.Options, error) {
	file, err := text.ReadFile(path, 1<<20)
	if err != nil {
		return transport.Options{}, fmt.Errorf("reading the broker's address: %w", err)
	}
	k := keys{URL: transport.DefaultURL, Prefix: transport.DefaultPrefix}
	err = toml.NewDecoder(strings.NewReader(file.Content)).DisallowUnknownFields().Decode(&k)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		err = fmt.Errorf("%s is no key: use url, prefix, username, password_file, ca_file, cert_file and key_file", text.Excerpt(strings.Join(unknown.Errors[0].Key(), ".")))
	} else if wrong, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := wrong.Position()
		err = fmt.Errorf("line %d: %w", line, err)
	} else if err == nil {
		err = transport.Options(k).Check()
	}
	if err != nil {
		return transport.Options{}, fmt.Errorf("%s: %w", path, err)
	}
	for _, name := range []*string{&k.PasswordFile, &k.CAFile, &k.CertFile, &k.KeyFile} {
		if *name != "" && !filepath.IsAbs(*name) {
			*name = filepath.Join(filepath.Dir(path), *name)
		}
	}
	return transport.Options(k), nil
}
