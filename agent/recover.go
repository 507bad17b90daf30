package agent

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"runtime/debug"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/records"
	"greenpack/configs"
)

// openState locks the state folder, and returns a core that holds what it recorded.
func openState(cfg configs.Config, log *slog.Logger) (*journal.Folder, *core.Core, error) {
	folder, err := journal.OpenFolder(cfg.StateDir)
	if errors.Is(err, journal.ErrLocked) {
		return nil, nil, fmt.Errorf("state_dir %s: %w: stop that one, or give this one a folder of its own", cfg.StateDir, err)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("state_dir %s: %w: set state_dir to a folder that this user can write", cfg.StateDir, err)
	}
	if kind := folder.Volatile(); kind != "" {
		log.Warn("state_dir is on a file system that a reboot may empty, and every job would be forgotten: move it to the card or a disk",
			"state_dir", cfg.StateDir, "file_system", kind)
	}
	c, err := recoverCore(cfg, folder, log)
	if err != nil {
		_ = folder.Close()
		path := folder.Path(journal.FileName)
		return nil, nil, fmt.Errorf("the journal %s: %w%s", path, err, recoveryAdvice(err))
	}
	return folder, c, nil
}

func recoveryAdvice(err error) string {
	const afresh = "move it away to start with no jobs, once the servers' own jobs are stopped or accounted for"
	var damage *journal.DamageError
	switch {
	case errors.Is(err, journal.ErrNewer):
		return ". Install that release again"
	case !errors.As(err, &damage):
		return ""
	case damage.SoundBefore:
		return fmt.Sprintf(". Nothing was changed. Check the card and keep a copy of the file. Then either cut it with \"truncate -s %d\", "+
			"which forgets every decision after that byte; or %s", damage.Offset, afresh)
	}
	return ". Nothing was changed. Check the card; then restore the file from a backup, or " + afresh
}

func recoverCore(cfg configs.Config, disk journal.Disk, log *slog.Logger) (*core.Core, error) {
	contents, err := journal.Read(disk)
	if err != nil {
		return nil, err
	}
	recovered, err := records.Read(contents.Frames)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", &journal.DamageError{}, err)
	}
	// A journal of version 1 has to get the same identity at each start, until that is stored.
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // only Linux has one
	start := core.Start{Journal: fmt.Sprintf("%016x", cmp.Or(contents.Fingerprint, rand.Uint64())), Boot: string(bytes.TrimSpace(boot)), Run: rand.Uint32()}
	torn := contents.TornBytes
	// The file, the table of jobs and the first snapshot would otherwise all be resident at once.
	contents.Frames = nil
	debug.FreeOSMemory()
	defer debug.FreeOSMemory()
	c, err := core.Restore(recovered, coreConfig(&cfg), start)
	if err == nil && torn > 0 {
		log.Warn("dropped the journal's torn tail: a write was cut off before its decisions were published", "bytes", torn)
	}
	return c, err
}
