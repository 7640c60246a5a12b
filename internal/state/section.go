package state

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"coppice/internal/decomp"
	"coppice/internal/engines"
	"coppice/internal/graph"
	"coppice/internal/varint"
)

// sectionLayout must rise whenever an engine saves other things, or keeps stricter invariants. A section
// in another layout costs one rebuild.
const sectionLayout = 1

// section is an engine's own state, at the end of a snapshot. It is unsigned varints:
//
//	the layout
//	the length of the engine's name, and the name
//	the bits of ε, the γ setting as two's complement, the α_max setting
//	what the engine's Save wrote
//
// It is read only when a machine starts, and one that is unfit is passed over.
type section struct {
	data     []byte
	vertices int // in its snapshot
}

var (
	errNoSection     = errors.New("no checkpoint has the engine's state")
	errOtherSettings = errors.New("the checkpoint has the state of another engine, other settings or another release")
	errTooOld        = errors.New("most of the graph has changed since the checkpoint")
	errDamaged       = errors.New("the engine's state in the checkpoint is damaged")
)

// sectionHeader returns all that comes before the engine's own part.
func sectionHeader(config engines.Config) []byte {
	var header bytes.Buffer
	out := varint.NewEncoder(&header)
	out.Put(sectionLayout)
	out.PutBytes([]byte(config.Name))
	out.Put(math.Float64bits(config.Epsilon), uint64(config.Gamma), uint64(config.AlphaMax))
	_, _ = out.Close() // a buffer does not fail
	return header.Bytes()
}

// open returns the engine's own part, if the section has this header.
func (s section) open(header []byte) (*decomp.Reader, error) {
	if len(s.data) == 0 {
		return nil, errNoSection
	}
	body, fits := bytes.CutPrefix(s.data, header)
	if !fits {
		return nil, errOtherSettings
	}
	return &decomp.Reader{Decoder: varint.NewDecoder(bytes.NewReader(body)), Vertices: s.vertices}, nil
}

// remind gives the ledger's section to an engine that is about to adopt the edges, if it has a use for it.
func (l *Ledger) remind(engine decomp.Engine, header []byte) {
	if recaller, ok := engine.(decomp.Recaller); ok {
		if in, err := l.section.open(header); err == nil {
			recaller.Recall(in)
		}
	}
}

// resume fills an empty engine from the ledger's section, as decomp.Resume does.
func (l *Ledger) resume(engine decomp.Resumer, header []byte) (decomp.Engine, []graph.Update, error) {
	in, err := l.section.open(header)
	if err != nil {
		return nil, nil, err
	}
	tracked, updates, err := decomp.Resume(engine, in, l.placements)
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if len(updates) > l.table.Len() {
		return nil, nil, errTooOld
	}
	return tracked, updates, nil
}
