package stream

import (
	"context"
	"time"
)

const (
	// freeQueries is how many queries an epoch never holds back.
	freeQueries = 32
	// longestCourtesy is the time after an epoch's close at which its commit holds none back any more.
	longestCourtesy = 100 * time.Millisecond
)

// courtesy has a flood of queries give way to the second half of each commit, and to all of a late
// one. They would otherwise take the cores that the stream needs.
type courtesy struct {
	usual   time.Duration // from an epoch's close to its commit: a running mean
	queries int           // since the last epoch
}

// epoch is told of each new epoch, and of the last one that has committed.
func (c *courtesy) epoch(committed *receipt) {
	const memory = 16
	c.usual, c.queries = c.usual+(min(committed.took, longestCourtesy)-c.usual)/memory, 0
}

// query reports whether one more must wait for the oldest uncommitted epoch, which may be nil.
func (c *courtesy) query(oldest *receipt) (wait bool) {
	c.queries++
	return oldest != nil && c.queries > freeQueries && time.Since(oldest.closed) > c.usual/2
}

func giveWay(ctx context.Context, to *receipt) {
	ctx, cancel := context.WithDeadline(ctx, to.closed.Add(longestCourtesy))
	defer cancel()
	_, _ = receive(ctx, to.signed)
}
