// Package checkpoint saves and loads snapshots of a shard's state.
//
// A checkpoint only saves time: the output topics hold the same state, so one
// that is missing or damaged is passed over. A file is laid out as follows, with
// numbers in big-endian order:
//
//	+-----------+---------+-------+--------+---------+----------+---------+
//	| "COPPICE" | version | epoch | length | summary | snapshot | CRC-32C |
//	| and a 0   | 4       | 8     | 4      | length  | the rest | 4       |
//	+-----------+---------+-------+--------+---------+----------+---------+
//
// The summary is the epoch's record in the epochs topic, and state.Snapshot
// describes the snapshot. The checksum covers all that comes before it. Every
// version keeps the first two fields and the last, so that a file from a newer
// release can be told from a damaged one.
package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"coppice/internal/state"
)

const version = 1

var (
	magic      = [8]byte{'C', 'O', 'P', 'P', 'I', 'C', 'E', 0}
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// ErrNewerVersion means that a later release wrote the checkpoint.
var ErrNewerVersion = errors.New("written by a newer release")

// Checkpoint is the state at the end of an epoch.
type Checkpoint struct {
	Epoch   uint64
	Summary []byte
	Ledger  *state.Ledger
}

type header struct {
	Magic         [8]byte
	Version       uint32
	Epoch         uint64
	SummaryLength uint32
}

func encode(w io.Writer, epoch uint64, summary []byte, snapshot io.WriterTo) error {
	sum := crc32.New(castagnoli)
	summed := io.MultiWriter(w, sum)
	if err := binary.Write(summed, binary.BigEndian, header{magic, version, epoch, uint32(len(summary))}); err != nil {
		return err
	}
	if _, err := summed.Write(summary); err != nil {
		return err
	}
	if _, err := snapshot.WriteTo(summed); err != nil {
		return err
	}
	_, err := w.Write(sum.Sum(nil))
	return err
}

// decode reads a checkpoint of the given size. It checks the checksum first, and
// asks accept before it reads the snapshot.
func decode(r io.ReaderAt, size int64, accept func(epoch uint64, summary []byte) error) (*Checkpoint, error) {
	body := io.NewSectionReader(r, 0, max(size-crc32.Size, 0))
	var h header
	if err := binary.Read(body, binary.BigEndian, &h); err != nil {
		return nil, fmt.Errorf("too short to be a checkpoint: %w", err)
	}
	if h.Magic != magic {
		return nil, errors.New("not a checkpoint")
	}
	if err := verify(r, body.Size()); err != nil {
		return nil, err
	}
	if h.Version > version {
		return nil, fmt.Errorf("%w, in format %d where this one reads up to %d", ErrNewerVersion, h.Version, version)
	}
	if h.Version == 0 || int64(h.SummaryLength) > size {
		return nil, errors.New("its header is malformed")
	}
	c := &Checkpoint{Epoch: h.Epoch, Summary: make([]byte, h.SummaryLength)}
	if _, err := io.ReadFull(body, c.Summary); err != nil {
		return nil, fmt.Errorf("reading the summary: %w", err)
	}
	err := accept(c.Epoch, c.Summary)
	if err != nil {
		return nil, err
	}
	if c.Ledger, err = state.ReadLedger(body); err != nil {
		return nil, err
	}
	return c, nil
}

func verify(r io.ReaderAt, length int64) error {
	sum := crc32.New(castagnoli)
	if _, err := io.Copy(sum, io.NewSectionReader(r, 0, length)); err != nil {
		return err
	}
	var stored uint32
	if err := binary.Read(io.NewSectionReader(r, length, crc32.Size), binary.BigEndian, &stored); err != nil {
		return err
	}
	if stored != sum.Sum32() {
		return errors.New("its checksum does not match: it is truncated or damaged")
	}
	return nil
}
