// Package mosquitto works out how to add logins to a Mosquitto so that its other clients go on as
// before. It reads the broker's files and returns their new contents, and writes none of them.
package mosquitto

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"greenpack/internal/text"
)

// ErrUnsuited occurs where adding logins could lock a client out, or would have no effect.
var ErrUnsuited = errors.New("this Mosquitto is left as it is")

// security is who may connect and do what: for the whole broker, or for one listener.
type security struct {
	passwordFile, aclFile string
	anonymous             string // allow_anonymous, or "" where it is not set
}

// Broker is what a Mosquitto's files say about one of its ports.
type Broker struct {
	security
	conf, includeDir string
	user, logFile    string
	perListener      bool
	ports            []string
	passwords        string // the content of passwordFile
	unknown          string // the first directive that may bear on logins in a way that is not understood
	dollarTopic      string // a bridge's topic that begins with $, which no wildcard covers
}

// Read reads a configuration and the files that it includes.
func Read(conf, port string) (*Broker, error) {
	conf, err := filepath.Abs(conf)
	if err != nil {
		return nil, err
	}
	b := &Broker{conf: conf, user: "mosquitto"}
	if err := b.readConf(conf, port); err != nil {
		return nil, fmt.Errorf("reading Mosquitto's configuration: %w", err)
	}
	if b.passwordFile != "" {
		content, err := os.ReadFile(b.passwordFile)
		if err != nil {
			return nil, fmt.Errorf("reading Mosquitto's passwords: %w", err)
		}
		b.passwords = string(content)
	}
	if cause := b.obstacle(port); cause != "" {
		return nil, fmt.Errorf("%w, since %s", ErrUnsuited, cause)
	}
	return b, nil
}

func (b *Broker) readConf(path, port string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(content)) {
		words := strings.Fields(line)
		if len(words) < 2 || strings.HasPrefix(words[0], "#") {
			continue
		}
		key, value := words[0], strings.TrimSpace(strings.TrimSpace(line)[len(words[0]):])
		if key != "include_dir" {
			b.set(key, value, port)
		} else if path == b.conf { // Mosquitto ignores it in an included file
			if err := b.include(value, port); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *Broker) include(dir, port string) error {
	b.includeDir = dir
	entries, err := os.ReadDir(dir)
	slices.SortStableFunc(entries, func(x, y fs.DirEntry) int {
		return strings.Compare(strings.ToLower(x.Name()), strings.ToLower(y.Name()))
	})
	for _, entry := range entries {
		if err == nil && strings.HasSuffix(entry.Name(), ".conf") {
			err = b.readConf(filepath.Join(dir, entry.Name()), port)
		}
	}
	return err
}

func (b *Broker) obstacle(port string) string {
	switch {
	case len(b.ports) > 0 && !slices.Contains(b.ports, port):
		return fmt.Sprintf("%s has no listener on port %s", b.conf, port)
	case b.unknown != "":
		return fmt.Sprintf("its configuration has %s, and init cannot tell what that does to logins", text.Excerpt(b.unknown))
	case slices.ContainsFunc([]string{b.passwordFile, b.aclFile, b.includeDir}, func(path string) bool { return path != "" && !filepath.IsAbs(path) }):
		return "its configuration has paths that depend on where it is started"
	case b.perListener && !b.HasPasswords():
		return "it has per_listener_settings, and this listener has no password_file"
	}
	if !b.HasPasswords() {
		if len(find(aclPatternOfUser, b.aclFile)) > 0 {
			return "its ACL goes by user names that are not checked, and a password file would lock them out"
		}
		if names := b.uncheckedNames(); len(names) > 0 {
			return fmt.Sprintf("clients connect as %s without being checked, and a password file would lock them out", text.List(names))
		}
	}
	if !b.GetsACL() {
		return ""
	}
	if b.dollarTopic != "" {
		return fmt.Sprintf("a bridge has the topic %s, which a new ACL would shut", text.Excerpt(b.dollarTopic))
	}
	odd := slices.DeleteFunc(append(b.logged(loggedID), b.users()...), func(name string) bool { return !strings.ContainsAny(name, "+#") })
	if len(odd) > 0 {
		return fmt.Sprintf("the clients %s have + or # in their names, and could not publish under a new ACL", text.List(odd))
	}
	return ""
}

// GetsACL reports whether Add makes one. With per_listener_settings it cannot, since a new key would fall to the last listener.
func (b *Broker) GetsACL() bool { return b.aclFile == "" && !b.perListener }

var (
	loggedName       = regexp.MustCompile(`(?m)New client connected .*, u'(.*)'\)\.$`)
	loggedID         = regexp.MustCompile(`(?m)New client connected from \S+ as (.*) \(p\d`)
	aclPatternOfUser = regexp.MustCompile(`(?m)^\s*pattern\s.*(%u)`)
	aclUser          = regexp.MustCompile(`(?m)^\s*user\s+(.*\S)`)
)

// uncheckedNames returns the user names that the log or the ACL shows. A broker without passwords takes
// any name, and one with them only those that it knows, even where it takes clients without a name.
func (b *Broker) uncheckedNames() []string {
	names := append(b.logged(loggedName), find(aclUser, b.aclFile)...)
	return slices.DeleteFunc(names, func(name string) bool { return strings.HasPrefix(name, "greenpack-") }) // an earlier attempt of ours
}

func (b *Broker) logged(pattern *regexp.Regexp) []string {
	if b.logFile == "" {
		return nil
	}
	rotated, _ := filepath.Glob(b.logFile + ".[0-9]*") // a name that is no pattern has none
	return find(pattern, append(rotated, b.logFile)...)
}

// find returns each text that a pattern's group has in some files, once.
func find(pattern *regexp.Regexp, paths ...string) (found []string) {
	for _, path := range paths {
		for _, m := range pattern.FindAllStringSubmatch(unpacked(path), -1) {
			found = append(found, m[1])
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// unpacked returns the start of a file, which logrotate may have compressed. What cannot be read shows nothing.
func unpacked(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	var r io.Reader = f
	if strings.HasSuffix(path, ".gz") {
		if r, err = gzip.NewReader(f); err != nil {
			return ""
		}
	}
	content, _ := io.ReadAll(io.LimitReader(r, 64<<20))
	return string(content)
}

// HasPasswords reports whether the broker checks passwords already.
func (b *Broker) HasPasswords() bool { return b.passwordFile != "" }

// HasUser reports whether the broker has a password for a name.
func (b *Broker) HasUser(name string) bool { return slices.Contains(b.users(), name) }

func (b *Broker) users() (names []string) {
	for line := range strings.Lines(b.passwords) {
		if name, _, ok := strings.Cut(line, ":"); ok && !strings.HasPrefix(name, "#") {
			names = append(names, strings.TrimSpace(name))
		}
	}
	return names
}
