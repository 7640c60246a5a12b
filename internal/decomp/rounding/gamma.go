package rounding

import "math"

// Values of an engine's γ setting other than a number of copies.
const (
	DefaultGamma = 0
	PaperGamma   = -1
)

// MaxGamma is the most copies to start with, or to take from the proof. An update
// costs about γ steps, so many more would look like a hang.
const MaxGamma = 1 << 22

// Gamma says how many copies of each edge a rounding has, at the least.
type Gamma struct {
	Start int
	// PerBit is the copies for each bit of the number of vertices.
	PerBit float64
}

// ChooseGamma interprets an engine's setting. practical is its default, and
// perBit the factor of log₂ n that the proof asks for.
func ChooseGamma(setting, practical int, perBit float64) Gamma {
	switch setting {
	case DefaultGamma:
		return Gamma{Start: practical}
	case PaperGamma:
		return Gamma{Start: int(math.Ceil(min(perBit, MaxGamma))), PerBit: perBit}
	}
	return Gamma{Start: setting}
}

// start doubles a γ that is too small for any edge to be split.
func (g Gamma) start() int {
	gamma := max(g.Start, 1)
	for gamma < 2*(Delta+1) {
		gamma *= 2
	}
	return gamma
}

func (g Gamma) least(vertices int) int {
	if g.PerBit == 0 {
		return 0
	}
	return int(min(g.PerBit*math.Log2(float64(vertices)), MaxGamma))
}
