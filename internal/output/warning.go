package output

// Warning is a reason to doubt that the graph is what the input meant, with the way out. It names
// topics and flags, but never a vertex or an address: the health routes show it without a token.
type Warning struct {
	// Kind is a fixed word for programs, and Topic is there if the warning is about one.
	Kind  string `json:"kind"`
	Topic string `json:"topic,omitempty"`
	// Grave is set if the graph is likely wrong, or is going to be. Health is then degraded.
	Grave   bool   `json:"grave"`
	Problem string `json:"problem"`
	Remedy  string `json:"remedy"`
}
