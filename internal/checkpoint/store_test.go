package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"coppice/internal/engines"
	"coppice/internal/event"
	"coppice/internal/state"
)

func triangle(t testing.TB) (*state.Snapshot, uint64) {
	t.Helper()
	m, err := state.NewMachine(state.NewLedger(), state.Config{Engine: engines.Default()}, "")
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range []string{"ab", "bc", "ca"} {
		m.Apply(event.Event{Op: event.Insert, U: []byte(e[:1]), V: []byte(e[1:])})
	}
	digest := m.Close(state.CaughtUp).Digest
	snapshot := state.NewSnapshot(0)
	m.Save(snapshot)
	return snapshot, digest
}

func acceptAll(uint64, []byte) error { return nil }

func storeWith(t *testing.T, epochs ...uint64) *Store {
	t.Helper()
	s, err := Open(t.TempDir(), 0)
	if err != nil {
		t.Fatal(err)
	}
	snapshot, _ := triangle(t)
	for _, epoch := range epochs {
		if err := s.Save(epoch, []byte("summary"), snapshot); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func loadEpoch(t *testing.T, s *Store, accept func(uint64, []byte) error) (epoch uint64, skipped int) {
	t.Helper()
	c, err := s.Load(accept, func(string, error) { skipped++ })
	if err != nil {
		t.Fatal(err)
	}
	if c == nil {
		return 0, skipped
	}
	if _, digest := triangle(t); c.Ledger.Digest() != digest || string(c.Summary) != "summary" {
		t.Fatalf("loaded %+v, which is not what was saved", c)
	}
	return c.Epoch, skipped
}

// newest returns the path and the bytes of the newest checkpoint.
func newest(t *testing.T, s *Store) (string, []byte) {
	t.Helper()
	names, _ := s.list()
	path := filepath.Join(s.dir, names[len(names)-1])
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, file
}

func overwrite(t *testing.T, path string, file []byte) {
	t.Helper()
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
}

func sealed(body []byte) []byte {
	return binary.BigEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, castagnoli))
}

func TestTheNewestTwoOfThisHistoryAreKept(t *testing.T) {
	s := storeWith(t, 900, 8, 9, 10)
	if names, _ := s.list(); len(names) != 2 {
		t.Errorf("kept %v", names)
	}
	if epoch, _ := loadEpoch(t, s, acceptAll); epoch != 10 {
		t.Errorf("loaded epoch %d, want 10", epoch)
	}
	epoch, skipped := loadEpoch(t, s, func(epoch uint64, _ []byte) error {
		if epoch > 9 {
			return errors.New("ahead of the output")
		}
		return nil
	})
	if epoch != 9 || skipped != 1 {
		t.Errorf("loaded epoch %d after skipping %d, want 9 and 1", epoch, skipped)
	}
	if epoch, skipped := loadEpoch(t, storeWith(t), acceptAll); epoch != 0 || skipped != 0 {
		t.Errorf("an empty store gave epoch %d after skipping %d", epoch, skipped)
	}
}

func TestEveryTruncationAndFlippedBitFallsBack(t *testing.T) {
	s := storeWith(t, 1, 2)
	path, whole := newest(t, s)
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1 << (i % 8)
		for _, damaged := range [][]byte{whole[:i], flipped} {
			overwrite(t, path, damaged)
			if epoch, skipped := loadEpoch(t, s, acceptAll); epoch != 1 || skipped != 1 {
				t.Fatalf("damage at byte %d: loaded epoch %d after skipping %d", i, epoch, skipped)
			}
		}
	}
}

func TestANewerVersionIsRefused(t *testing.T) {
	s := storeWith(t, 1, 2)
	path, file := newest(t, s)
	binary.BigEndian.PutUint32(file[len(magic):], version+1)
	overwrite(t, path, sealed(file[:len(file)-crc32.Size]))
	if _, err := s.Load(acceptAll, nil); !errors.Is(err, ErrNewerVersion) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}

type fullDisk struct{}

func (fullDisk) WriteTo(io.Writer) (int64, error) { return 0, syscall.ENOSPC }

func TestAFailedWriteLeavesTheLastCheckpointAndNoLitter(t *testing.T) {
	s := storeWith(t, 1)
	if err := s.Save(2, []byte("summary"), fullDisk{}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
	entries, _ := os.ReadDir(s.dir)
	if epoch, _ := loadEpoch(t, s, acceptAll); epoch != 1 || len(entries) != 1 {
		t.Errorf("loaded epoch %d from %v", epoch, entries)
	}
}

func TestAStateFolderHasOneHolder(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		unlock, err := Lock(dir)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Lock(dir); err == nil || !strings.Contains(err.Error(), "--state-dir") {
			t.Errorf("a second lock gave %v", err)
		}
		if err := unlock(); err != nil {
			t.Fatal(err)
		}
	}
}

// The fuzzer's input is given a true checksum, or it would get no further.
func FuzzDecode(f *testing.F) {
	snapshot, _ := triangle(f)
	var file bytes.Buffer
	if err := encode(&file, 3, []byte("summary"), snapshot); err != nil {
		f.Fatal(err)
	}
	f.Add(file.Bytes()[:file.Len()-crc32.Size])
	f.Add(magic[:])
	f.Fuzz(func(t *testing.T, body []byte) {
		file := sealed(body)
		c, err := decode(bytes.NewReader(file), int64(len(file)), acceptAll)
		if (c == nil) == (err == nil) || c != nil && !bytes.Contains(body, c.Summary) {
			t.Errorf("got %+v and %v", c, err)
		}
	})
}
