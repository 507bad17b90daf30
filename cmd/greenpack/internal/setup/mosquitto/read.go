// Package mosquitto works out how to add logins to a Mosquitto so that its other clients go on as
// before. It reads the broker's files and returns their new contents, and writes none of them.
package mosquitto

import (
	"errors"
	"fmt"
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
	other                 string // a key by which clients are known in another way
}

// Broker is what a Mosquitto's files say about one of its ports.
type Broker struct {
	security
	conf, includeDir string
	user, logFile    string
	perListener      bool
	ports            []string
	passwords        string // the content of passwordFile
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
		if len(words) < 2 {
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

func (b *Broker) set(key, value, port string) {
	switch key {
	case "listener", "port":
		b.ports = append(b.ports, strings.Fields(value)[0])
	case "per_listener_settings":
		b.perListener = value == "true"
	case "user":
		b.user = value
	case "log_dest":
		if path, ok := strings.CutPrefix(value, "file"); ok {
			b.logFile = strings.TrimSpace(path)
		}
	}
	if b.perListener && len(b.ports) > 0 && b.ports[len(b.ports)-1] != port {
		return // it is another listener's
	}
	switch key {
	case "password_file":
		b.passwordFile = value
	case "acl_file":
		b.aclFile = value
	case "allow_anonymous":
		b.anonymous = value
	case "plugin", "auth_plugin", "global_plugin", "psk_file", "use_identity_as_username", "use_subject_as_username":
		if value != "false" {
			b.other = key
		}
	}
}

func (b *Broker) obstacle(port string) string {
	switch {
	case len(b.ports) > 0 && !slices.Contains(b.ports, port):
		return fmt.Sprintf("%s has no listener on port %s", b.conf, port)
	case b.other != "":
		return "it knows its clients by " + b.other
	case slices.ContainsFunc([]string{b.passwordFile, b.aclFile, b.includeDir}, func(path string) bool { return path != "" && !filepath.IsAbs(path) }):
		return "its configuration has paths that depend on where it is started"
	case b.HasPasswords():
		return ""
	case b.perListener:
		return "it has per_listener_settings, and this listener has no password_file"
	}
	if names := b.uncheckedNames(); len(names) > 0 {
		return fmt.Sprintf("clients connect as %s without being checked, and a password file would lock them out", text.List(names))
	}
	return ""
}

var (
	loggedName = regexp.MustCompile(`(?m)New client connected .*, u'(.*)'\)\.$`)
	aclUser    = regexp.MustCompile(`(?m)^\s*user\s+(.*\S)`)
)

// uncheckedNames returns the user names that the log or the ACL shows. A broker without passwords takes
// any name, and one with them only those that it knows, even where it takes clients without a name.
func (b *Broker) uncheckedNames() (names []string) {
	find := func(path string, pattern *regexp.Regexp) {
		file, _ := text.ReadFile(path, 64<<20) // what cannot be read shows no names
		for _, m := range pattern.FindAllStringSubmatch(file.Content, -1) {
			names = append(names, m[1])
		}
	}
	if b.logFile != "" {
		find(b.logFile, loggedName)
		find(b.logFile+".1", loggedName)
	}
	if b.aclFile != "" {
		find(b.aclFile, aclUser)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return strings.HasPrefix(name, "greenpack-") }) // an earlier attempt of ours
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
