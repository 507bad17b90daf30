package mosquitto

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// User is a login, and the topics that it needs.
type User struct {
	Name, Password string
	Read, Write    []string
}

// Access is a file's mode and owner. An id of -1 is that of whoever writes it.
type Access struct {
	Mode     fs.FileMode
	UID, GID int
}

// Change is the whole new content of a file.
type Change struct {
	Path    string
	Content []byte
	Access  Access
}

// Add returns the changes that give the broker some users. Where it has no ACL, it gets one in which only
// they can write under the filter guarded. scratch is a private folder.
func (b *Broker) Add(ctx context.Context, scratch, guarded string, users ...User) ([]Change, error) {
	hashes, err := hash(ctx, scratch, users)
	if err != nil {
		return nil, err
	}
	private, dir := b.private(), filepath.Dir(b.conf)
	passwordFile, aclFile, settings := b.passwordFile, b.aclFile, ""
	if passwordFile == "" {
		passwordFile = freeName(dir, "greenpack", ".passwd")
		settings += "password_file " + passwordFile + "\n"
		if b.anonymous == "" && len(b.ports) == 0 { // as it is by default only while nothing is configured
			settings += "# As it was before. Make it false before you add a listener for other machines.\nallow_anonymous true\n"
		}
	}
	if b.GetsACL() {
		aclFile = freeName(dir, "greenpack", ".acl")
		settings += "acl_file " + aclFile + "\n"
	}
	var changes []Change
	edit := func(path string, fresh Access, change func(old string) string) {
		c, old, readErr := current(path, fresh)
		c.Content = []byte(change(old))
		changes, err = append(changes, c), errors.Join(err, readErr)
	}
	edit(passwordFile, private, func(old string) string { return without(old, users) + hashes })
	if aclFile != "" {
		edit(aclFile, private, func(old string) string {
			if b.aclFile == "" {
				old = b.openACL(guarded, users)
			}
			return withBlock(old, guarded, Rules(users...))
		})
	}
	if settings != "" {
		conf := b.conf
		if b.includeDir != "" {
			conf = freeName(b.includeDir, "greenpack-logins", ".conf")
		}
		edit(conf, Access{0o644, -1, -1}, func(old string) string { return old + "# Added by \"greenpack init\".\n" + settings })
	}
	return changes, err
}

// hash leaves the format to the installed Mosquitto, through a file so that no password is on a command line.
func hash(ctx context.Context, scratch string, users []User) (string, error) {
	path := filepath.Join(scratch, "mosquitto.passwd")
	var plain strings.Builder
	for _, u := range users {
		fmt.Fprintf(&plain, "%s:%s\n", u.Name, u.Password)
	}
	if err := os.WriteFile(path, []byte(plain.String()), 0o600); err != nil {
		return "", err
	}
	if out, err := exec.CommandContext(ctx, "mosquitto_passwd", "-U", path).CombinedOutput(); err != nil {
		return "", fmt.Errorf("hashing the passwords with mosquitto_passwd: %w %s", err, out)
	}
	hashes, err := os.ReadFile(path)
	return string(hashes), err
}

// private is for a file that the broker reads again after it has given up root.
func (b *Broker) private() Access {
	access := Access{0o600, -1, -1}
	if u, err := user.Lookup(b.user); err == nil && os.Geteuid() == 0 {
		access.UID, _ = strconv.Atoi(u.Uid) // they are numbers on every Unix
		access.GID, _ = strconv.Atoi(u.Gid)
	}
	return access
}

// current returns a file with the access that it has, and its content with the last line ended.
func current(path string, fresh Access) (Change, string, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Change{Path: path, Access: fresh}, "", nil
	} else if err != nil {
		return Change{}, "", err
	}
	content, err := os.ReadFile(path)
	if len(content) > 0 && content[len(content)-1] != '\n' {
		content = append(content, '\n')
	}
	stat := info.Sys().(*syscall.Stat_t)
	return Change{Path: path, Access: Access{info.Mode().Perm(), int(stat.Uid), int(stat.Gid)}}, string(content), err
}

func freeName(dir, stem, extension string) string {
	path := filepath.Join(dir, stem+extension)
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
		path = filepath.Join(dir, fmt.Sprint(stem, "-", n, extension))
	}
}

func among(users []User, name string) bool {
	return slices.ContainsFunc(users, func(u User) bool { return u.Name == name })
}

func without(passwords string, users []User) string {
	return strings.Join(slices.DeleteFunc(slices.Collect(strings.Lines(passwords)), func(line string) bool {
		name, _, _ := strings.Cut(line, ":")
		return among(users, name)
	}), "")
}

// openACL lets every client do what it could without an ACL, except to write under guarded.
// Mosquitto looks at a client's own lines first, and at the patterns only if none of those allows it. A deny among its own
// lines would stop its reading too, so only patterns can say this. They hold for no client with + or # in its name or id.
func (b *Broker) openACL(guarded string, ours []User) string {
	const readAll = "topic read #\ntopic read $SYS/#\n"
	acl := fmt.Sprintf(`# Made by "greenpack init". Every client may use every topic but the agent's.
# Mosquitto warns that these patterns name no client, which is as it should be.
pattern deny %s
pattern readwrite #
pattern readwrite $SYS/#

# Clients without a login, and the users below, may also read the agent's topics. Add any new user who should.
# A client with + or # in its id has only these lines. Give it a "topic write" for its own topics.
%s`, guarded, readAll)
	for _, name := range b.users() {
		if !among(ours, name) {
			acl += "user " + name + "\n" + readAll
		}
	}
	return acl
}

// Rules returns the lines of an ACL for some users.
func Rules(users ...User) (lines string) {
	for _, u := range users {
		lines += "user " + u.Name + "\n"
		for _, topic := range u.Read {
			lines += "topic read " + topic + "\n"
		}
		for _, topic := range u.Write {
			lines += "topic write " + topic + "\n"
		}
	}
	return lines
}

// withBlock puts lines in place of those that an earlier run wrote under the same name, or else at the end.
func withBlock(acl, name, lines string) string {
	begin := fmt.Sprintf("# From here, \"greenpack init\" writes the rules for %s\n", name)
	end := fmt.Sprintf("# End of the rules for %s\n", name)
	before, rest, _ := strings.Cut(acl, begin)
	if _, after, found := strings.Cut(rest, end); found {
		return before + begin + lines + end + after
	}
	return acl + "\n" + begin + lines + end
}
