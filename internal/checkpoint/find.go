package checkpoint

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Find returns the paths of the whole checkpoints in a state folder, of any shard, whose summaries
// match. A folder can have served several deployments.
func Find(dir string, matches func(summary []byte) bool) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("listing checkpoints: %w", err)
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), "shard-") {
			continue
		}
		store := Store{filepath.Join(dir, entry.Name())}
		names, err := store.list()
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			path := filepath.Join(store.dir, name)
			_, err := load(path, func(_ uint64, summary []byte) error {
				if matches(summary) {
					paths = append(paths, path)
				}
				return errors.ErrUnsupported // the state is not wanted
			})
			if errors.Is(err, os.ErrPermission) {
				return nil, fmt.Errorf("reading a checkpoint: %w", err)
			}
		}
	}
	return paths, nil
}
