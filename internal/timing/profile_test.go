package timing

import (
	"os"
	"path/filepath"
	"testing"

	"coppice/internal/decomp/certified"
	"coppice/internal/event/graphfile"
	"coppice/internal/state"
)

// BenchmarkCertified is for profiling. It runs each file in the folder that
// COPPICE_TEST_STREAMS names.
func BenchmarkCertified(b *testing.B) {
	dir := os.Getenv("COPPICE_TEST_STREAMS")
	entries, err := os.ReadDir(dir)
	if err != nil {
		b.Skip("COPPICE_TEST_STREAMS names no folder")
	}
	for _, entry := range entries {
		for slack, name := range []string{"exact", "default"} {
			b.Run(entry.Name()+"/"+name, func(b *testing.B) {
				source, err := graphfile.Open(filepath.Join(dir, entry.Name()), graphfile.Options{})
				if err != nil {
					b.Fatal(err)
				}
				defer source.Close()
				w, err := Load(b.Context(), source, state.Rules{}, nil)
				for err == nil && b.Loop() {
					_, err = w.Run(b.Context(), certified.New(slack))
				}
				if err != nil {
					b.Fatal(err)
				}
			})
		}
	}
}
