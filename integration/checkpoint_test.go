//go:build unix

package integration

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"

	"coppice/integration/harness"
)

func TestADamagedCheckpointIsPassedOver(t *testing.T) {
	t.Parallel()
	other, theirs := prepare(harness.New(t))
	theirs.send(50)
	other.Drain()
	foreign := readFile(t, checkpoints(t, other.StateDir)[0])
	theirs.audit(t)

	d, f := prepare(harness.New(t))
	for reason, damage := range map[string]func([]byte) []byte{
		"truncated or damaged": func(file []byte) []byte { return file[:len(file)/2] },
		"checksum":             func(file []byte) []byte { file[len(file)/2] ^= 4; return file },
		"too short":            func([]byte) []byte { return nil },
		"other output topics":  func([]byte) []byte { return foreign },
	} {
		f.send(100)
		d.Drain()
		for _, path := range checkpoints(t, d.StateDir) {
			harness.Must(t, os.WriteFile(path, damage(readFile(t, path)), 0o600))
		}
		contains(t, d.Drain().Stderr(), "ignoring a checkpoint", reason, "from=output")
		harness.Must(t, os.RemoveAll(filepath.Join(d.StateDir, "shard-0")))
	}
	f.audit(t)
}

func TestACheckpointFromANewerReleaseStopsTheStart(t *testing.T) {
	d, f := watched(t)
	f.send(100)
	d.Drain()
	path := checkpoints(t, d.StateDir)[0]
	file := readFile(t, path)
	file = file[:len(file)-crc32.Size]
	binary.BigEndian.PutUint32(file[8:], 1000)
	harness.Must(t, os.WriteFile(path, binary.BigEndian.AppendUint32(file, crc32.Checksum(file, crc32.MakeTable(crc32.Castagnoli))), 0o600))
	f.send(100)
	contains(t, d.Start().Expect(1).Stderr(), path, "newer release", "remove the file")

	harness.Must(t, os.Remove(path))
	d.Drain()
	f.audit(t)
}

func TestAFullDiskOnlyDelaysCheckpoints(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("needs /dev/full")
	}
	d, f := watched(t)
	f.send(100)
	d.Drain()
	before := checkpoints(t, d.StateDir)
	harness.Must(t, os.Symlink("/dev/full", filepath.Join(d.StateDir, "shard-0", "partial")))
	f.send(100)
	contains(t, d.Drain().Stderr(), "cannot write a checkpoint", "no space left")
	equal(t, "checkpoints after the failure", len(checkpoints(t, d.StateDir)), len(before))

	f.send(100)
	contains(t, d.Drain().Stderr(), "from=checkpoint")
	equal(t, "checkpoints once there is room", len(checkpoints(t, d.StateDir)), len(before)+1)
	f.audit(t)
}

func TestTwoProcessesCannotShareAStateFolder(t *testing.T) {
	d, f := watched(t)
	first := d.Start().AwaitReady()
	contains(t, d.Start().Expect(1).Stderr(), d.StateDir, "in use", "--state-dir")
	first.AwaitEvents(f.send(100))
	f.audit(t)
}
