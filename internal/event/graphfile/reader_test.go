package graphfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"coppice/internal/event"
)

const (
	archived = "1 2\n2 3\n3 1\n"
	// archivedBzip2 is spelled out because Go has no writer for it.
	archivedBzip2 = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x0d\x35\x79\xd2\x00\x00\x03\xd8\x00\x00\x10\x40\x00\x38\x00\x20\x00\x30\xcd\x01\x0f\x29\xea\x3d\x62\xd0\x07\x8b\xb9\x22\x9c\x28\x48\x06\x9a\xbc\xe9\x00"
)

func archives(t *testing.T) map[string][]byte {
	t.Helper()
	pack := func(open func(io.Writer) (io.WriteCloser, error)) []byte {
		var b bytes.Buffer
		w, err := open(&b)
		if err != nil {
			t.Fatal(err)
		}
		_, err = io.WriteString(w, archived)
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		return b.Bytes()
	}
	return map[string][]byte{
		"gzip":  pack(func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil }),
		"zstd":  pack(func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) }),
		"xz":    pack(func(w io.Writer) (io.WriteCloser, error) { return xz.WriterConfig{DictCap: 4096}.NewWriter(w) }),
		"bzip2": []byte(archivedBzip2),
	}
}

func TestArchives(t *testing.T) {
	const want, longestMagic = "+1/2, +2/3, +3/1", 10
	for name, data := range archives(t) {
		if got := transcript(bytes.NewReader(bytes.Repeat(data, 2)), Options{}); got != want+", "+want {
			t.Errorf("%s, twice over: got %s", name, got)
		}
		for size := longestMagic; size < len(data); size++ {
			if got := transcript(bytes.NewReader(data[:size]), Options{}); !strings.Contains(got, "the "+name+" data is") {
				t.Errorf("%s cut to %d of %d bytes: got %q", name, size, len(data), got)
			}
		}
	}
}

func TestLineCutByAnErrorIsNotRead(t *testing.T) {
	src := io.MultiReader(strings.NewReader("1 2\n3 4"), iotest.ErrReader(errors.New("disk fault")))
	if got := transcript(src, Options{}); got != "+1/2, STOP g:2: disk fault" {
		t.Errorf("got %s", got)
	}
}

func TestLineEndsAcrossReads(t *testing.T) {
	src := iotest.OneByteReader(strings.NewReader("+ a b\r\n\r\n- a b\r+ c\n+ c d"))
	if got := transcript(src, Options{}); got != "+a/b, -a/b, bad 4, +c/d" {
		t.Errorf("got %s", got)
	}
}

func TestLongLineIsSkipped(t *testing.T) {
	for _, size := range []int{MaxLineLength + 1, 2*MaxLineLength + readSize} {
		long := strings.Repeat("x", size)
		if got := transcript(strings.NewReader("1 2\n"+long+"\n3 4\n"+long), Options{}); got != "+1/2, bad 2, +3/4, bad 4" {
			t.Errorf("%d bytes: got %.200s", size, got)
		}
	}
}

func TestSlowSourceIsNotWaitedFor(t *testing.T) {
	for _, line := range []string{"1 2\n", "+ 1 2\n", `{"op":"add","u":1,"v":2}` + "\n"} {
		r, err := New(io.MultiReader(strings.NewReader(line), forbidden{t}), "g", Options{})
		if err != nil {
			t.Fatal(err)
		}
		if e, err := r.Next(); err != nil || spell(e) != "+1/2" {
			t.Errorf("%q: got %v, %v", line, e, err)
		}
	}
}

type forbidden struct{ t *testing.T }

func (f forbidden) Read([]byte) (int, error) {
	f.t.Error("read past the first line")
	return 0, io.EOF
}

func TestProgressEndsAtTheTotal(t *testing.T) {
	text := strings.Repeat("1 2\n", 100_000)
	var reports []int64
	r, err := New(strings.NewReader(text), "g", Options{Progress: func(read, _ int64) { reports = append(reports, read) }})
	if err != nil || r.Close() != nil {
		t.Fatal(err)
	}
	if len(reports) < 2 || reports[0] >= int64(len(text)) || reports[len(reports)-1] != int64(len(text)) {
		t.Errorf("got %v for %d bytes", reports, len(text))
	}
}

var lineSamples = map[string][2]string{
	"edges":  {"", "123456 654321\n"},
	"seq":    {"# 1 1\n", "1 123456 654321\n"},
	"konect": {"% sym dynamic\n", "123456 654321 -1 878947200\n"},
	"csv":    {"u,v\n", `123456,"654321"` + "\n"},
	"dimacs": {"p edge 999999 0\n", "e 123456 654321\n"},
	"text":   {"", "+ 123456 654321\n"},
	"json":   {"", `{"op":"insert","u":"123456","v":"654321"}` + "\n"},
}

func openRepeated(t testing.TB, sample [2]string, lines int) (next func()) {
	r, err := New(strings.NewReader(sample[0]+strings.Repeat(sample[1], lines)), "g", Options{})
	if err != nil {
		t.Fatal(err)
	}
	return func() {
		if _, err := r.Next(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNoAllocationPerLine(t *testing.T) {
	for name, sample := range lineSamples {
		if n := testing.AllocsPerRun(20_000, openRepeated(t, sample, 20_001)); n > 0 {
			t.Errorf("%s: %v allocations a line", name, n)
		}
	}
}

func BenchmarkNext(b *testing.B) {
	for name, sample := range lineSamples {
		b.Run(name, func(b *testing.B) {
			next := openRepeated(b, sample, b.N)
			b.ResetTimer()
			for range b.N {
				next()
			}
		})
	}
}

// TestPublishedGraphs checks the number of edges at the end of each file, or its refusal.
func TestPublishedGraphs(t *testing.T) {
	t.Parallel()
	const dir = "../../../../shared/data"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the published graphs are not here")
	}
	for _, c := range []struct{ file, flags, want string }{
		{"ca-HepPh.txt.gz", "", "118489 edges"},
		{"CollegeMsg.txt.gz", "time", "13838 edges"},
		{"email-Eu-core-temporal.txt.gz", "time", "16064 edges"},
		{"facebook_combined.txt.gz", "", "88234 edges"},
		{"munmun_digg.undo.0.1.seq", "", "76640 edges"},
		{"out.as-733-diffs.gz", "time", "12572 edges"},
		{"out.chess", "", "55899 edges"},
		{"primaryschool.csv.gz", "ts=1,u=2,v=3", "8317 edges"},
		{"primaryschool.csv.gz", "", "--fields"},
		{"4elt.graph", "", "45878 edges"},
		{"wave.graph.bz2", "", "1059331 edges"},
		{"bcsstk13.mtx", "", "40940 edges"},
		{"git_edges.csv", "", "289003 edges"},
		{"soc-sign-bitcoinotc.csv.gz", "time", "21492 edges"},
		{"soc-Slashdot0902.txt.gz", "", "504230 edges"},
		{"sx-mathoverflow.txt.gz", "", "187986 edges"},
		{"tech-RL-caida.edges.gz", "", "607610 edges"},
		{"le450_15c.col", "", "16680 edges"},
		{"school1.col", "", "19095 edges"},
		{"rome99.gr", "", "4831 edges"},
		{"NE.gr.xz", "", "1934010 edges"},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			if got := finalEdges(filepath.Join(dir, c.file), options(t, c.flags)); !strings.Contains(got, c.want) {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func finalEdges(path string, o Options) string {
	r, err := Open(path, o)
	if err != nil {
		return err.Error()
	}
	defer r.Close()
	// Edges are kept as hashes in a slice, as a map of millions takes longer than the reading.
	var key []byte
	var inserted []uint64
	hash, deletedAt := fnv.New64a(), map[uint64]int{} // how many inserts came before an edge's last delete
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err.Error()
		}
		key = event.AppendKey(key[:0], e.U, e.V)
		hash.Reset()
		hash.Write(key)
		if e.Op == event.Delete {
			deletedAt[hash.Sum64()] = len(inserted)
		} else if !bytes.Equal(e.U, e.V) {
			inserted = append(inserted, hash.Sum64())
		}
	}
	left := inserted[:0]
	for i, edge := range inserted {
		if i >= deletedAt[edge] {
			left = append(left, edge)
		}
	}
	slices.Sort(left)
	return fmt.Sprint(len(slices.Compact(left)), " edges")
}
