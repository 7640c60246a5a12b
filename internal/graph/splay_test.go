package graph

import (
	"testing"
	"unsafe"
)

func TestSplayNodesStartWithTheirLinks(t *testing.T) {
	if unsafe.Offsetof(rootedNode{}.splayLinks)+unsafe.Offsetof(pathNode{}.splayLinks)+unsafe.Offsetof(heavyNode{}.splayLinks) != 0 {
		t.Error("splayTrees would take other fields for the links")
	}
}
