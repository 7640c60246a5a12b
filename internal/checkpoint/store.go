package checkpoint

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/gofrs/flock"
)

const (
	suffix = ".checkpoint"
	// partial is where a checkpoint is written before it takes its name.
	partial = "partial"
)

// ErrLocked means that another process has the state folder.
var ErrLocked = errors.New("in use by another processor")

// Lock claims a state folder for this process, creating it if need be. The
// operating system lets go of it when the process dies.
func Lock(dir string) (unlock func() error, err error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("creating the state folder: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("locking the state folder %s: %w", dir, err)
	case !locked:
		return nil, fmt.Errorf("the state folder %s is %w: stop that one, or give this one its own --state-dir", dir, ErrLocked)
	}
	return lock.Unlock, nil
}

// Identity returns a name that is the same whenever a process starts on this state folder, and that
// a copy of the folder on another host or path does not share. If the folder cannot keep its random
// part, the name is new each time, which only makes a restart wait for its old session to end.
func Identity(dir string) string {
	path, _ := filepath.Abs(filepath.Join(dir, "identity"))
	random, err := os.ReadFile(path)
	if err != nil || len(random) == 0 {
		random = []byte(rand.Text())
		_ = os.WriteFile(path, random, 0o600)
	}
	host, _ := os.Hostname()
	sum := sha256.Sum256(fmt.Appendf(random, "\x00%s\x00%s", host, path))
	return fmt.Sprintf("coppice-%x", sum[:10])
}

// Store is the folder of one shard's checkpoints, each named after its epoch.
type Store struct{ dir string }

// Open returns a shard's store within a state folder.
func Open(dir string, shard int) (*Store, error) {
	s := &Store{filepath.Join(dir, fmt.Sprintf("shard-%d", shard))}
	if err := os.MkdirAll(s.dir, 0o750); err != nil {
		return nil, fmt.Errorf("creating the state folder: %w", err)
	}
	return s, nil
}

// Save writes a checkpoint, whole or not at all. The epoch must have committed.
// It then removes all others but the one before.
func (s *Store) Save(epoch uint64, summary []byte, snapshot io.WriterTo) error {
	name := fmt.Sprintf("%020d%s", epoch, suffix)
	err := s.writeAtomically(name, func(w io.Writer) error { return encode(w, epoch, summary, snapshot) })
	if err != nil {
		return fmt.Errorf("writing the checkpoint of epoch %d: %w", epoch, err)
	}
	return s.prune(name)
}

func (s *Store) writeAtomically(name string, write func(io.Writer) error) error {
	if err := os.MkdirAll(s.dir, 0o750); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(s.dir, partial))
	if err != nil {
		return err
	}
	if err = write(file); err == nil {
		err = file.Sync()
	}
	if closing := file.Close(); err == nil {
		err = closing
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	if err := os.Rename(file.Name(), filepath.Join(s.dir, name)); err != nil {
		return err
	}
	return syncDir(s.dir)
}

// syncDir makes a rename durable. Windows cannot sync a folder.
func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// prune keeps a checkpoint and the one before it. Any after it belong to a
// history that the output topics no longer have.
func (s *Store) prune(newest string) error {
	names, err := s.list()
	at := slices.Index(names, newest)
	for i, name := range names {
		if i != at && i != at-1 {
			err = errors.Join(err, os.Remove(filepath.Join(s.dir, name)))
		}
	}
	return err
}

// list returns the checkpoints' names, oldest first.
func (s *Store) list() ([]string, error) {
	entries, err := os.ReadDir(s.dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("listing checkpoints: %w", err)
	}
	var names []string
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), suffix) {
			names = append(names, entry.Name())
		}
	}
	return names, nil
}

// Load returns the newest checkpoint that is whole and that accept agrees to, or
// nil if there is none. It tells onSkip of each that it passes over.
func (s *Store) Load(accept func(epoch uint64, summary []byte) error, onSkip func(file string, why error)) (*Checkpoint, error) {
	names, err := s.list()
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Backward(names) {
		path := filepath.Join(s.dir, name)
		c, err := load(path, accept)
		if errors.Is(err, ErrNewerVersion) {
			return nil, fmt.Errorf("the checkpoint %s was %w: run that release, or remove the file to rebuild the state from Kafka", path, err)
		}
		if err == nil {
			return c, nil
		}
		onSkip(path, err)
	}
	return nil, nil
}

func load(path string, accept func(uint64, []byte) error) (*Checkpoint, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return decode(file, info.Size(), accept)
}
