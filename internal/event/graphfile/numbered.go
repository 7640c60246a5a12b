package graphfile

import (
	"errors"
	"fmt"
	"math"

	"coppice/internal/event"
)

// What METIS, DIMACS and Matrix Market share: vertices numbered from 1, a line
// that says how many edges follow, and no columns to choose.

// checkFixed refuses the options that such a format cannot honour.
func checkFixed(o Options) error {
	if o.NeedTime {
		return errors.New("event times are needed, and this format has none")
	}
	if o.Fields.Op+o.Fields.U+o.Fields.V+o.Fields.Time != "" {
		return errors.New("this format has no columns for --fields to choose: leave that out, or read it as a table with --format edges")
	}
	return nil
}

// number reads a cell of digits, or returns -1.
func number(cell []byte) int {
	n := 0
	for _, c := range cell {
		if c < '0' || c > '9' || n > math.MaxInt/20 {
			return -1
		}
		n = 10*n + int(c-'0')
	}
	return n
}

// vertexNumber checks that a cell names one of so many vertices, and drops its leading zeros.
func vertexNumber(cell []byte, least, vertices int) (id []byte, n int, err error) {
	if n = number(cell); n < least || n > vertices {
		return nil, 0, fmt.Errorf("%s is not a vertex from %d to %d", event.Excerpt(cell), least, vertices)
	}
	for len(cell) > 1 && cell[0] == '0' {
		cell = cell[1:]
	}
	return cell, n, nil
}

// miscounted is the error for a file that does not hold what its header promises.
func miscounted(what string, promised, found int) error {
	return fmt.Errorf("the header promises %d %s, and there are %d: the file is cut short, or its header is wrong", promised, what, found)
}
