package coppice

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"coppice/internal/state"
)

// A saved graph is laid out as follows, with numbers in big-endian order:
//
//	+------------+---------+----------------+----------------+---------+
//	| "COPPICEG" | version | header         | state.Snapshot | CRC-32C |
//	| 8          | 4       | a line of JSON | the rest       | 4       |
//	+------------+---------+----------------+----------------+---------+
//
// The checksum covers all that comes before it. Every version keeps the first two fields and the
// last, so that a file from a newer release can be told from a damaged one.
const (
	magic        = "COPPICEG"
	version      = 1
	prefixLength = len(magic) + 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type header struct {
	Settings settings `json:"settings"`
	Epoch    uint64   `json:"epoch"`
	Clock    int64    `json:"clock"`
}

// Save writes the graph and its options for [Load]. It does not commit.
func (g *Graph) Save(w io.Writer) error {
	if w == nil {
		return errors.New("coppice: saving: the writer is nil")
	}
	if err := g.save(w); err != nil {
		return fmt.Errorf("coppice: saving: %w", err)
	}
	return nil
}

func (g *Graph) save(w io.Writer) error {
	m := g.settled()
	snapshot, sum := state.NewSnapshot(m.Edges()), crc32.New(castagnoli)
	m.Checkpoint(snapshot)
	summed := io.MultiWriter(w, sum)
	if _, err := summed.Write(binary.BigEndian.AppendUint32([]byte(magic), version)); err != nil {
		return err
	}
	if err := json.NewEncoder(summed).Encode(header{g.settings, g.epoch, g.machine.Clock()}); err != nil {
		return err
	}
	if _, err := snapshot.WriteTo(summed); err != nil {
		return err
	}
	_, err := w.Write(sum.Sum(nil))
	return err
}

// Load reads what [Graph.Save] wrote, to the end of r. Damage is an error, but a forgery may not be.
// The first Commit has anything that loading moved.
func Load(r io.Reader) (*Graph, error) {
	if r == nil {
		return nil, errors.New("coppice: loading: the reader is nil")
	}
	g, err := load(r)
	if err != nil {
		return nil, fmt.Errorf("coppice: loading: %w", err)
	}
	return g, nil
}

func load(r io.Reader) (*Graph, error) {
	body, err := readChecked(r)
	if err != nil {
		return nil, err
	}
	line, snapshot, _ := bytes.Cut(body, []byte("\n"))
	h, err := parseHeader(line)
	if err != nil {
		return nil, fmt.Errorf("its header is malformed: %w", err)
	}
	ledger, err := state.ReadLedger(bytes.NewReader(snapshot))
	if err != nil {
		return nil, err
	}
	if !ledger.Fits(h.Settings.config().Rules) {
		return nil, errors.New("its edges' times or counts do not go with its options")
	}
	g := &Graph{epoch: h.Epoch}
	if err := g.start(h.Settings, ledger); err != nil {
		return nil, err
	}
	g.machine.Advance(h.Clock)
	g.settled()
	return g, nil
}

// readChecked returns what lies between the version and the checksum, once both are found good.
func readChecked(r io.Reader) ([]byte, error) {
	var all bytes.Buffer
	if _, err := io.CopyN(&all, r, int64(len(magic))); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if all.String() != magic {
		return nil, errors.New("it is not a saved graph")
	}
	if _, err := all.ReadFrom(r); err != nil {
		return nil, err
	}
	data, end := all.Bytes(), all.Len()-crc32.Size
	if end < prefixLength || crc32.Checksum(data[:end], castagnoli) != binary.BigEndian.Uint32(data[end:]) {
		return nil, errors.New("its checksum does not match: it is truncated or damaged")
	}
	if found := binary.BigEndian.Uint32(data[len(magic):]); found != version {
		return nil, fmt.Errorf("it has format %d, and this release reads format %d: upgrade Coppice", found, version)
	}
	return data[prefixLength:end], nil
}

// parseHeader refuses a setting that it does not know, as the graph would be another without it.
func parseHeader(line []byte) (h header, err error) {
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&h); err != nil {
		return h, err
	}
	if w := h.Settings.Window; w != 0 && w < time.Microsecond {
		return h, fmt.Errorf("the window is %v", w)
	}
	return h, h.Settings.validate()
}
