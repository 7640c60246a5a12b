package coppice_test

import (
	"testing"

	"coppice"
)

func TestIDColoursFollowTheDensityAndAreSaved(t *testing.T) {
	g := newGraph(t, coppice.IDColours(), coppice.Slack(0))
	insert(t, g, "a b", "c", "c", "d")
	digits, _ := g.ImplicitColour("a b")
	require(t, digits == "0" || digits == "1", "a path has the colour %q", digits)

	insert(t, g, "d", "a b")
	for _, g := range []*coppice.Graph{g, reload(t, g)} {
		id, _ := g.ImplicitColour("a b")
		require(t, id == "@a+b", "a triangle has the colour %q", id)
	}
	_, ok := g.ImplicitColour("nobody")
	require(t, !ok, "an absent vertex has a colour")
}
