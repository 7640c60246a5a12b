package graphfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

func parquetOf[T any](t testing.TB, rows []T, options ...parquet.WriterOption) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := parquet.Write(&b, rows, options...); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

type change struct {
	Note   []string  `parquet:"note,list"`
	Target string    `parquet:"Target,dict,optional"`
	Source int64     `parquet:"Source"`
	Op     string    `parquet:"op,dict"`
	At     time.Time `parquet:"at,timestamp(millisecond)"`
}

func someChanges(t testing.TB) []byte {
	at := time.Unix(1700000000, 0)
	return parquetOf(t, []change{{[]string{"x", "y"}, "a", -1, "add", at}, {nil, "", 2, "add", at}, {nil, "a", -1, "remove", at.Add(time.Second)}}, parquet.MaxRowsPerRowGroup(2))
}

const someChangesRead = "+-1/a@1700000000, bad 2, --1/a@1700000001"

func TestParquetColumns(t *testing.T) {
	type pair struct {
		Payer, Payee uint64
		Index        int64 `parquet:"__index_level_0__"`
	}
	type floats struct{ From, To float64 }
	type vertex struct{ ID, Label string }
	type signed struct{ From, To, Change int32 }
	type logical struct {
		Payer struct {
			ID [16]byte `parquet:"id,uuid"`
		}
		Payee int64 `parquet:"payee,decimal(2:10)"`
		Day   int32 `parquet:"day,date"`
	}
	type listed struct {
		From string
		To   []string
	}
	pairs, logicals := parquetOf(t, []pair{{math.MaxUint64, 2, 0}}), parquetOf(t, []logical{{Payee: 700, Day: 2}, {Payee: -150, Day: 3}})
	late := make([]signed, maxSampleRows+1)
	for i := range late {
		late[i] = signed{5, 6, 1}
	}
	late[maxSampleRows].Change = -1
	const uuid = "00000000-0000-0000-0000-000000000000"
	for _, c := range []struct {
		file        []byte
		flags, want string
	}{
		{someChanges(t), "", someChangesRead},
		{parquetOf(t, []change{}), "", ""},
		{pairs, "", "+18446744073709551615/2"},
		{pairs, "u=payee,v=__index_level_0__", "+2/0"},
		{pairs, "time", "STOP g: event times are needed"},
		{parquetOf(t, []floats{{1, 2.5}, {1, math.NaN()}, {1 << 53, 1}}), "", "+1/2.5, bad 2, bad 3"},
		{logicals, "u=payer.id,v=payee,ts=day", "+" + uuid + "/7@172800, +" + uuid + "/-1.50@259200"},
		{logicals, "", `STOP g: the columns are ["Payer.id" "payee" "day"]`},
		{parquetOf(t, []listed{{"a", []string{"b", "c"}}}), "", `STOP g: the column "To" holds lists`},
		{parquetOf(t, late), "", strings.Repeat("+5/6, ", maxSampleRows) + `STOP g:2001: the "-1" in column 3 may be a delete`},
		{parquetOf(t, []vertex{{"1", "ann"}, {"2", "bo"}}), "", `STOP g: the header ["ID" "Label"] looks like that of a table of vertices`},
		{[]byte("PAR1 PAR2\n"), "", "+PAR1/PAR2"},
		{[]byte("a b\n"), "parquet", "STOP g: the Parquet data is"},
	} {
		got := transcript(bytes.NewReader(c.file), options(t, c.flags))
		if got != c.want && (!strings.Contains(c.want, "STOP") || !strings.HasPrefix(got, c.want)) {
			t.Errorf("with %q: got %.300q, want %.300q", c.flags, got, c.want)
		}
	}
}

func TestParquetFromAPipeOrCompressed(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(someChanges(t)); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	for _, src := range []io.Reader{stream{bytes.NewReader(someChanges(t))}, bytes.NewReader(packed.Bytes())} {
		if got := transcript(src, Options{}); got != someChangesRead {
			t.Errorf("from %T: got %q", src, got)
		}
	}
}

func TestParquetColumnsKeepInStepOverPagesAndRowGroups(t *testing.T) {
	type edge struct {
		From string `parquet:"from,zstd"`
		To   int32  `parquet:"to,delta"`
	}
	var rows []edge
	var want []string
	for i := range int32(5000) {
		rows, want = append(rows, edge{fmt.Sprint("vertex", i), i}), append(want, fmt.Sprintf("+vertex%d/%[1]d", i))
	}
	for version := 1; version <= 2; version++ {
		file := parquetOf(t, rows, parquet.MaxRowsPerRowGroup(1500), parquet.PageBufferSize(3000), parquet.DataPageVersion(version))
		var read, total int64
		got := transcript(bytes.NewReader(file), Options{Progress: func(r, of int64) { read, total = r, of }})
		if got != strings.Join(want, ", ") || read != total || total != int64(len(file)) {
			t.Errorf("pages of version %d: got %.200q, after %d of %d bytes", version, got, read, total)
		}
	}
}

// A changed byte may only rename something, but must never lose a row in silence.
func TestDamagedParquetIsAnError(t *testing.T) {
	file := someChanges(t)
	for at := len(parquetMagic); at < len(file); at += 3 {
		if got := transcript(bytes.NewReader(file[:at]), Options{}); !strings.HasPrefix(got, "STOP g: the Parquet data is") {
			t.Fatalf("cut to %d bytes: got %q", at, got)
		}
		changed := bytes.Clone(file)
		changed[at] ^= 1 << (at % 8)
		if got := transcript(bytes.NewReader(changed), Options{}); !strings.Contains(got, "STOP") && strings.Count(got, ", ") != 2 {
			t.Errorf("changed at %d: got %q", at, got)
		}
	}
}

func TestDamagedParquetCannotAskForAllMemory(t *testing.T) {
	type edge struct{ From, To string }
	const id = "an id that LZ4 keeps as it is"
	// A version, and then a schema of 2^31 - 1 parts.
	files := [][]byte{[]byte("PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1")}
	for version := 1; version <= 2; version++ {
		file := parquetOf(t, []edge{{id + strings.Repeat("x", 200), "b"}}, parquet.Compression(&parquet.Lz4Raw), parquet.DataPageVersion(version))
		if got := transcript(bytes.NewReader(file), Options{}); !strings.HasSuffix(got, "xx/b") {
			t.Fatalf("whole: got %q", got)
		}
		for _, after := range bytes.Split(file, []byte(id))[1:] { // in the page, and in its statistics
			copy(after, bytes.Repeat([]byte{0xff}, 8))
		}
		files = append(files, file)
	}
	for i, file := range files {
		if got := transcript(bytes.NewReader(file), Options{}); !strings.Contains(got, "the Parquet data is damaged") || i > 0 && !strings.Contains(got, "lz4") {
			t.Errorf("file %d: got %q", i, got)
		}
	}
}

func FuzzParquet(f *testing.F) {
	f.Add(someChanges(f))
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := New(bytes.NewReader(file), "g", Options{Format: parquetFormat})
		if err != nil {
			return
		}
		defer r.Close()
		for range 10_000 {
			if e, err := r.Next(); err == nil && checkEnds(&e) != nil {
				t.Fatalf("an event has the ids %q and %q", e.U, e.V)
			}
		}
	})
}
