// Package audit checks what a processor published against what it was sent.
//
// It is a second opinion: it decodes with encoding/json, keeps the graph in
// maps, checks everything afresh at each epoch, and shares no code with the
// product. It does no I/O.
package audit

import (
	"errors"
	"fmt"
)

// Record is an input or output record. A nil Value is a tombstone.
type Record struct {
	Offset     int64
	Key, Value []byte
	Headers    map[string]string
}

// Summary is the value of a record in the epochs topic.
type Summary struct {
	Version           int                      `json:"version"`
	Epoch             int                      `json:"epoch"`
	Split             string                   `json:"split"`
	Engine            string                   `json:"engine"`
	Epsilon           float64                  `json:"epsilon"`
	AlphaMax          int                      `json:"alpha_max"`
	Events            int                      `json:"events"`
	Ignored           int                      `json:"ignored"`
	Rejected          int                      `json:"rejected"`
	Vertices          int                      `json:"vertices"`
	Edges             int                      `json:"edges"`
	Forests           int                      `json:"forests"`
	MaxOutDegree      int                      `json:"max_out_degree"`
	ArboricityAtLeast int                      `json:"arboricity_at_least"`
	Colours           int                      `json:"colours"`
	Coloured          int                      `json:"coloured"`
	Input             map[string]map[int]int64 `json:"input"`
	Ends              map[string]int64         `json:"ends"`
}

// Epoch is one batch of input and all that was published for it.
type Epoch struct {
	Input, Orientation, Colours []Record
	Summary                     Summary
}

// Auditor follows one deployment from its first epoch.
type Auditor struct {
	Model Model   // what the input adds up to
	State State   // what the output adds up to
	Last  Summary // of the newest epoch checked
	Split Split   // to be set before the first epoch, under --split graph
	slack int
}

// New returns an auditor for processors that run the certified engine with the
// given slack. The other engines are held to the parameters in their summaries.
func New(slack int) *Auditor {
	return &Auditor{Model: NewModel(), State: NewState(), slack: slack}
}

// Check applies the next epoch, and names the promises that it breaks.
func (a *Auditor) Check(e Epoch) error {
	if err := a.check(e); err != nil {
		return fmt.Errorf("epoch %d: %w", e.Summary.Epoch, err)
	}
	a.Last = e.Summary
	return nil
}

func (a *Auditor) check(e Epoch) error {
	if e.Summary.Version != 1 {
		return fmt.Errorf("the summary has version %d", e.Summary.Version)
	}
	if e.Summary.Epoch != a.Last.Epoch+1 {
		return fmt.Errorf("follows epoch %d", a.Last.Epoch)
	}
	for _, r := range e.Input {
		a.Split.apply(&a.Model, r)
	}
	recoloured := a.State.recoloured(e.Colours)
	if err := a.State.apply(e); err != nil {
		return err
	}
	return errors.Join(a.CheckState(e.Summary), checkSteady(a.Last, e.Summary, recoloured))
}

// CheckState checks every promise that relates the model, the state and a
// summary of them.
func (a *Auditor) CheckState(s Summary) error {
	if err := a.checkEdges(); err != nil {
		return err
	}
	return errors.Join(a.State.checkForests(s.Engine), a.checkSplit(s), a.State.checkColours(a.Split), a.checkCounts(s), a.checkBounds(s))
}
