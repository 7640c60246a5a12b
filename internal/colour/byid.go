package colour

import (
	"math/bits"
	"net/url"
)

// idMark begins an implicit colour that is a vertex's id, and no other.
const idMark = "@"

// IDsAreFewer reports whether a colour for each vertex takes no more colours than a digit for each
// forest may: vertices ≤ 2^forests. The paper's Corollary 4 then colours by id (section 6), so that
// a query reads fewer than log₂ n forests, whatever the arboricity.
//
// Both numbers are in an epoch's summary, so the choice does not depend on the past.
func IDsAreFewer(forests, vertices int) bool {
	return vertices > 0 && forests >= bits.Len(uint(vertices-1))
}

// AppendID appends the implicit colour that only this id has. It is escaped as in a URL's query,
// and so holds no quote, and none of the commas and colons that join the colours of shards.
func AppendID(dst []byte, id string) []byte {
	return append(append(dst, idMark...), url.QueryEscape(id)...)
}
