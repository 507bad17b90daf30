package agent

import (
	"errors"
	"fmt"
	"log/slog"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/journal"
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
	c, err := core.Restore(coreConfig(&cfg), contents.Frames)
	if errors.Is(err, core.ErrRecord) {
		err = fmt.Errorf("%w: %w", &journal.DamageError{}, err)
	}
	if err == nil && contents.TornBytes > 0 {
		log.Warn("dropped the journal's torn tail: a write was cut off before its decisions were published", "bytes", contents.TornBytes)
	}
	return c, err
}
