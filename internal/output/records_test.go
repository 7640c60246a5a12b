package output

import (
	"errors"
	"reflect"
	"testing"
)

func TestRecordsComeBackAsTheyWereWritten(t *testing.T) {
	var encoder Encoder
	var decoder Decoder
	encoder.Begin(12)
	u, v := []byte("b\"ob"), []byte("alice")
	for want, edge := range map[string]Edge{
		`{"from":"b\"ob","to":"alice","forest":0,"epoch":12}`:                                          {From: u, To: v},
		`{"from":"alice","to":"b\"ob","forest":31,"ts":"1970-01-01T00:00:01.5Z","count":2,"epoch":12}`: {From: v, To: u, Forest: 31, Stamp: Stamp{1_500_000, 2, true}},
		``: {From: v, To: u, Gone: true},
	} {
		key, value := encoder.Edge(&edge)
		got, err := decoder.Edge(key, value)
		if string(key) != `["alice","b\"ob"]` || string(value) != want || err != nil || !reflect.DeepEqual(got, edge) {
			t.Errorf("%+v is %s = %s, which reads as %+v, %v", edge, key, value, got, err)
		}
	}
	for want, colour := range map[string]Colour{`{"vertex":"b\"ob","colour":14,"epoch":12}`: {Vertex: u, Colour: 14}, ``: {Vertex: u, Gone: true}} {
		key, value := encoder.Colour(&colour)
		got, err := decoder.Colour(key, value)
		if string(key) != string(u) || string(value) != want || err != nil || !reflect.DeepEqual(got, colour) {
			t.Errorf("%+v is %s = %s, which reads as %+v, %v", colour, key, value, got, err)
		}
	}
}

func TestAnEdgeOfPlainIDs(t *testing.T) {
	var encoder Encoder
	encoder.Begin(3)
	key, value := encoder.Edge(&Edge{From: []byte("é"), To: []byte("7"), Forest: 10})
	if string(key) != `["7","é"]` || string(value) != `{"from":"é","to":"7","forest":10,"epoch":3}` {
		t.Errorf("got %s = %s", key, value)
	}
}

func TestForeignRecordsAreRefused(t *testing.T) {
	var decoder Decoder
	for _, value := range []string{``, `[]`, `{"from":"a","to":"b"}`, `{"from":"a","to":"a","forest":0}`, `{"from":"a","forest":0}`, `{"from":"a","to":"b","forest":-1}`} {
		if _, err := decoder.Edge([]byte(`["a","b"]`), []byte(value)); !errors.Is(err, ErrForeign) {
			t.Errorf("the edge %s gives %v", value, err)
		}
	}
	for _, value := range []string{``, `{"vertex":"a"}`, `{"vertex":"b","colour":1}`, `{"vertex":"a","colour":"red"}`} {
		if _, err := decoder.Colour([]byte("a"), []byte(value)); !errors.Is(err, ErrForeign) {
			t.Errorf("the colour %s gives %v", value, err)
		}
	}
}

func TestEncodingDoesNotAllocate(t *testing.T) {
	var encoder Encoder
	u, v := []byte("alice"), []byte("b\"ob")
	allocations := testing.AllocsPerRun(10, func() {
		encoder.Begin(12)
		encoder.Edge(&Edge{From: u, To: v, Forest: 3})
		encoder.Edge(&Edge{From: u, To: v, Gone: true})
		encoder.Colour(&Colour{Vertex: u, Colour: 1})
	})
	if allocations != 0 {
		t.Errorf("%v allocations an epoch", allocations)
	}
}

// Whatever is read as an edge is written back as the same edge.
func FuzzEdge(f *testing.F) {
	f.Add([]byte(`{"from":"a","to":"\u00e9","forest":3,"ts":"2026-03-01T10:00:00Z","count":2,"epoch":1}`))
	f.Fuzz(func(t *testing.T, value []byte) {
		edge, err := new(Decoder).Edge(nil, value)
		if err != nil || !edge.Timed && edge.Time != 0 {
			return
		}
		var encoder Encoder
		encoder.Begin(1)
		if again, err := new(Decoder).Edge(encoder.Edge(&edge)); err != nil || !reflect.DeepEqual(again, edge) {
			t.Errorf("%+v came back as %+v, %v", edge, again, err)
		}
	})
}
