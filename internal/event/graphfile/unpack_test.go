package graphfile

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"
)

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// zipped packs files, each given as a name and then its text.
func zipped(t testing.TB, files ...string) string {
	var b strings.Builder
	z := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		w, err := z.CreateHeader(&zip.FileHeader{Name: files[i]})
		must(t, err)
		_, err = io.WriteString(w, files[i+1])
		must(t, err)
	}
	must(t, z.Close())
	return b.String()
}

func tarred(t testing.TB, files ...string) string {
	var b strings.Builder
	w := tar.NewWriter(&b)
	must(t, w.WriteHeader(&tar.Header{Name: "link", Typeflag: tar.TypeSymlink, Linkname: "elsewhere"}))
	for i := 0; i < len(files); i += 2 {
		must(t, w.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))}))
		_, err := io.WriteString(w, files[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return b.String()
}

func gzipped(t testing.TB, text string) string {
	var b strings.Builder
	w := gzip.NewWriter(&b)
	_, err := io.WriteString(w, text)
	must(t, err, w.Close())
	return b.String()
}

func TestArchiveMembers(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for _, c := range []struct {
		name  string
		files []string
		want  string
	}{
		{"KONECT", []string{"k/", "", "k/meta.k", "name: k", "k/README.k", "Hello", "k/out.k", "% bip unweighted\n1 1\n", "k/ent.k.person.name", "Ann"}, "+L1/R1"},
		{"Network Repository", []string{"readme.html", "<html>", "n.edges", "1,2\n", "n.node_labels", "1,5\n"}, "+1/2"},
		{"from a Mac", []string{"__MACOSX/._g.txt", "x", "./.DS_Store", "x", "._g.txt", "x", "./g.txt", "1 2\n"}, "+1/2"},
		{"told by its name", []string{"LICENSE", "x", "g.adjlist", "a b c\n"}, "+a/b, +a/c"},
		{"compressed again", []string{"g.sif.gz", gzipped(t, "a likes b\n")}, "+a/b"},
		{"a name that climbs", []string{"../../g\x1b.txt", "1 2\n3\n4 5\n"}, "+1/2, bad 2, +4/5"},
		{"a refusal names the member", []string{"d/g\x1b.txt", "a -> b\n"}, "STOP a/d/g?.txt: …"},
		{"several", []string{"README", "x", "out.a", "1 2\n", "out.b", "1 2\n"}, "STOP a: the archive holds 2 files …: out.a, out.b; unpack…"},
		{"rel is KONECT's only beside out", []string{"rel.txt", "1 2\n", "g.txt", "1 2\n"}, "STOP …rel.txt, g.txt…"},
		{"named like a companion", []string{"CITATION.cff", "x", "LICENSE-MIT", "x", "citations.csv", "1,2\n"}, "+1/2"},
		{"named like one, beside a table", []string{"citation_edges.txt", "1 2\n", "years.txt", "1 1999\n"}, "STOP …holds 2 files…"},
		{"none", []string{"README.md", "1 2\n"}, "STOP …no graph file, only README.md"},
		{"empty", nil, "STOP …is empty"},
		{"nested", []string{"g.zip", zipped(t, "g.txt", "1 2\n")}, "STOP …inside an archive…"},
	} {
		z, plainTar := zipped(t, c.files...), tarred(t, c.files...)
		for kind, data := range map[string]string{"zip": z, "zip.gz": gzipped(t, z), "tar": plainTar, "tar.gz": gzipped(t, plainTar)} {
			midway := strings.NewReader("skip" + data)
			_, _ = midway.Seek(4, io.SeekStart)
			for source, src := range map[string]io.Reader{"file": midway, "pipe": iotest.HalfReader(strings.NewReader(data))} {
				if got := account(src, "a", Options{}); !fits(got, c.want) {
					t.Errorf("%s, %s %s:\n got %s\nwant %s", c.name, kind, source, got, c.want)
				}
			}
		}
	}
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestDamagedArchives(t *testing.T) {
	files := []string{"g.txt", strings.Repeat("1 2\n", 300)}
	z, plainTar, packedTar := zipped(t, files...), tarred(t, files...), gzipped(t, tarred(t, files...))
	for name, c := range map[string]struct{ data, want string }{
		"a cut zip":      {z[:len(z)-10], "STOP …zip data is truncated…"},
		"a changed zip":  {strings.Replace(z, "1 2", "1 3", 1), "…STOP …zip data is damaged…"},
		"a cut tar":      {plainTar[:1500], "STOP …tar data is truncated"},
		"a cut checksum": {packedTar[:len(packedTar)-2], "STOP …gzip data is truncated"},
		"a spreadsheet":  {zipped(t, "[Content_Types].xml", "x"), "STOP …spreadsheet…"},
	} {
		if got := account(strings.NewReader(c.data), "a", Options{}); !fits(got, c.want) {
			t.Errorf("%s: got %s", name, got[max(0, len(got)-200):])
		}
	}
}

func TestProgressThroughAMember(t *testing.T) {
	text := strings.Repeat("1 2\n", 100_000)
	var last [2]int64
	o := Options{Progress: func(read, total int64) { last = [2]int64{read, total} }}
	account(strings.NewReader(gzipped(t, tarred(t, "g.txt", text))), "a", o)
	if size := int64(len(text)); last != [2]int64{size, size} {
		t.Errorf("got %v for %d bytes", last, size)
	}
}

// FuzzArchive checks that any input ends, and yields only valid ids.
func FuzzArchive(f *testing.F) {
	files := []string{"README", "x", "g.adjlist", "a b c\n"}
	f.Add([]byte(zipped(f, files...)))
	f.Add([]byte(tarred(f, files...)))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := New(bytes.NewReader(data), "a", Options{Format: "adjlist"})
		if err != nil {
			return
		}
		defer r.Close()
		for {
			switch e, err := r.Next(); {
			case err == nil:
				must(t, checkEnds(&e))
			case !errors.As(err, new(*LineError)):
				return
			}
		}
	})
}
