package agent

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/records"
	"greenpack/configs"
	"greenpack/transport/wire"
)

// takeOverFile is the operator's word to the agent of a folder. The agent removes it once it has its name.
const takeOverFile = "take-over"

// TakeOver tells the running agent of a configuration to take its name from another journal that had
// jobs, and returns once it has. That agent then switches no bin off until the bin has been enabled.
// If ctx ends first, the word is taken back.
func TakeOver(ctx context.Context, cfg configs.Config) error {
	path := filepath.Join(cfg.StateDir, takeOverFile)
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		return fmt.Errorf("%w: run this as the agent's user or as root, once the agent has been started", err)
	}
	for tick := time.Tick(100 * time.Millisecond); exists(path); {
		select {
		case <-tick:
		case <-ctx.Done():
			return errors.Join(errors.New("no agent took over. One does only if it is running, and its log says that it waits for this: "+
				"it cannot while it is online, without its broker, or beside a running agent of its name"), os.Remove(path))
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// claim is the link's question to the engine, whether it may take the name.
type claim struct {
	holder  wire.Holder
	told    bool
	verdict chan error
}

// admit asks the loop, from the link's goroutine.
func (l *loop) admit(ctx context.Context, holder wire.Holder, stateDir string) error {
	path := filepath.Join(stateDir, takeOverFile)
	c := claim{holder, exists(path), make(chan error, 1)}
	for {
		select {
		case l.claims <- c:
		case <-ctx.Done():
			return ctx.Err()
		}
		switch err := <-c.verdict; {
		case errors.Is(err, engine.ErrNotStored):
			time.Sleep(50 * time.Millisecond)
		case err == nil && c.told:
			l.log.Warn("took over the name, as told")
			if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
				return err
			}
			return nil
		default:
			return err
		}
	}
}

// NotHandedOver returns the bins that an agent would not switch off until they are enabled, by
// its journal as it is now. It can be called while the agent runs.
func NotHandedOver(cfg configs.Config) ([]string, error) {
	contents, err := journal.ReadFolder(cfg.StateDir)
	if err != nil {
		return nil, err
	}
	recovered, err := records.Read(contents.Frames)
	if err != nil {
		return nil, err
	}
	return core.NotHandedOver(recovered, coreConfig(&cfg)), nil
}
