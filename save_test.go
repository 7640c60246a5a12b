package coppice_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strconv"
	"testing"
	"testing/iotest"
	"time"

	"coppice"
)

func saved(t testing.TB, g *coppice.Graph) []byte {
	t.Helper()
	var file bytes.Buffer
	require(t, g.Save(&file) == nil, "cannot save")
	return file.Bytes()
}

func reload(t testing.TB, g *coppice.Graph) *coppice.Graph {
	t.Helper()
	loaded, err := coppice.Load(bytes.NewReader(saved(t, g)))
	require(t, err == nil, "%v", err)
	return loaded
}

// triangle has one edge inserted twice, and another a second later than the rest.
func triangle(t testing.TB, engine coppice.Engine) *coppice.Graph {
	g := newGraph(t, engine, coppice.Window(time.Minute), coppice.CountRepeats())
	_ = g.Advance(start)
	insert(t, g, "a", "b", "a", "b", "b", "c")
	g.Commit()
	_ = g.Advance(start.Add(time.Second))
	insert(t, g, "c", "a")
	return g
}

func sealed(body []byte) []byte {
	return binary.BigEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func TestLoadingMovesNothingAndSavingCommitsNothing(t *testing.T) {
	for _, engine := range []coppice.Engine{coppice.Certified, coppice.Acyclic, coppice.Fractional, coppice.Surplus} {
		g := triangle(t, engine)
		for i := range 200 {
			insert(t, g, strconv.Itoa(i%23), strconv.Itoa(23+i%11))
		}
		loaded := reload(t, g)
		require(t, mirrorOf(t, loaded).equals(mirrorOf(t, g)) && loaded.Summary().Engine == engine, "%s has moved something", engine)
		first := loaded.Commit()
		require(t, first.Epoch == 2 && len(first.Placed)+len(first.Coloured) == 0, "the first commit is %+v", first)
		require(t, len(g.Commit().Placed) > 0, "saving has lost the open epoch's changes")
	}
}

// The file is what the first release of the format wrote. Never write it again.
func TestFormat1StillLoads(t *testing.T) {
	file, err := os.ReadFile("testdata/triangle.format1")
	require(t, err == nil, "%v", err)
	g, err := coppice.Load(bytes.NewReader(file))
	require(t, err == nil, "%v", err)
	_, _ = g.Delete("a", "b")
	require(t, g.Summary().Edges == 3 && g.Summary().Epoch == 1, "it loads as %+v", g.Summary())
	require(t, g.Advance(start.Add(time.Minute)) == nil && g.Summary().Edges == 1 && g.Adjacent("a", "c"), "its times are lost")
}

func TestAnyDamageIsAnError(t *testing.T) {
	file := saved(t, triangle(t, coppice.Certified))
	damaged := [][]byte{append(slices.Clone(file), 0)}
	for bit := range 8 * len(file) {
		flipped := slices.Clone(file)
		flipped[bit/8] ^= 1 << (bit % 8)
		damaged = append(damaged, flipped, file[:bit/8])
	}
	for _, data := range damaged {
		g, err := coppice.Load(bytes.NewReader(data))
		require(t, g == nil && (mentions(err, "damaged") || mentions(err, "not a saved graph")), "%q gives %v", data, err)
	}
}

func TestWhatALaterReleaseWroteIsRefused(t *testing.T) {
	file := saved(t, triangle(t, coppice.Certified))
	for want, edit := range map[string][2]string{
		"format 2":       {"\x00\x01{", "\x00\x02{"},
		"unknown field":  {`"slack"`, `"later"`},
		"unknown Engine": {"certified", "later"},
		"the window is":  {`"window_ns":`, `"window_ns":-`},
	} {
		_, err := coppice.Load(bytes.NewReader(sealed(bytes.Replace(file[:len(file)-crc32.Size], []byte(edit[0]), []byte(edit[1]), 1))))
		require(t, mentions(err, want), "got %v, want %q", err, want)
	}
}

func TestEdgesThatDoNotGoWithTheOptionsAreRefused(t *testing.T) {
	plain := newGraph(t)
	insert(t, plain, "a", "b")
	for _, setting := range []string{`"window_ns":60000000000,`, `"count_repeats":true,`} {
		added := bytes.Replace(saved(t, plain), []byte(`"slack"`), []byte(setting+`"slack"`), 1)
		dropped := bytes.Replace(saved(t, triangle(t, coppice.Certified)), []byte(","+setting[:len(setting)-1]), nil, 1)
		for _, file := range [][]byte{added, dropped} {
			_, err := coppice.Load(bytes.NewReader(sealed(file[:len(file)-crc32.Size])))
			require(t, mentions(err, "do not go with"), "with %s changed, got %v", setting, err)
		}
	}
}

var errDisk = errors.New("disk fault")

// fullDisk takes so many bytes.
type fullDisk int

func (d *fullDisk) Write(p []byte) (int, error) {
	if *d -= fullDisk(len(p)); *d < 0 {
		return 0, errDisk
	}
	return len(p), nil
}

func TestFaultsOfTheReaderAndWriterComeBack(t *testing.T) {
	g := triangle(t, coppice.Certified)
	file := saved(t, g)
	for n := range file {
		_, err := coppice.Load(io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(errDisk)))
		require(t, errors.Is(err, errDisk) && errors.Is(g.Save(new(fullDisk(n))), errDisk), "a fault after %d bytes is lost", n)
	}
	_, err := coppice.Load(nil)
	require(t, mentions(err, "nil") && mentions(g.Save(nil), "nil"), "nil is taken")
}

// FuzzLoad mends the checksum, to reach what lies behind it.
func FuzzLoad(f *testing.F) {
	for _, g := range []*coppice.Graph{newGraph(f), triangle(f, coppice.Certified), triangle(f, coppice.Acyclic), triangle(f, coppice.Surplus)} {
		file := saved(f, g)
		f.Add(file[:len(file)-crc32.Size])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		g, err := coppice.Load(bytes.NewReader(sealed(body)))
		if err != nil {
			return
		}
		g.Commit()
		follower := mirrorOf(t, g)
		_ = g.Advance(start.Add(time.Minute))
		insert(t, g, "a", "d", "b", "d")
		_, _ = g.DeleteVertex("c")
		follower.follow(t, g.Commit())
		require(t, follower.equals(mirrorOf(t, g)) && reload(t, g).Summary().Edges == len(follower.edges), "the loaded graph does not hold together")
	})
}
