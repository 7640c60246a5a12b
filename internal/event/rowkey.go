package event

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"slices"
)

// Recall is how many records back a decoder must have read to know that a tombstone follows its
// row's delete. The two are neighbours unless several tasks write to one partition.
const Recall = 256

const structKey = "Struct{" // as Kafka Connect's StringConverter writes a key

func isRowKey(key []byte) bool {
	return len(key) > 0 && (key[0] == '{' || key[0] == 'S' && bytes.HasPrefix(key, []byte(structKey)))
}

// NeedsRecall reports whether a record may be a row's tombstone, whose meaning depends on those before it.
func NeedsRecall(key, value []byte) bool {
	return len(key) > 0 && key[0] != '[' && (value == nil || bytes.HasSuffix(value, []byte("null}")))
}

// deletedKeys holds the hashes of the keys of the latest rows to be deleted, and not written since.
type deletedKeys struct {
	hashes []uint64
	next   int
}

var keySeed = maphash.MakeSeed()

func (k *deletedKeys) note(key []byte, deleted bool) {
	if len(key) == 0 || !deleted && k.hashes == nil {
		return
	}
	if k.hashes == nil {
		k.hashes = make([]uint64, Recall)
	}
	hash := maphash.Bytes(keySeed, key)
	if i := slices.Index(k.hashes, hash); i >= 0 {
		k.hashes[i] = 0
	}
	if deleted {
		k.hashes[k.next], k.next = hash, (k.next+1)%Recall
	}
}

func (k *deletedKeys) has(key []byte) bool {
	return len(key) > 0 && k.hashes != nil && slices.Contains(k.hashes, maphash.Bytes(keySeed, key))
}

// decodeRowTombstone reads a tombstone that no delete came before, under a row's key.
func (d *Decoder) decodeRowTombstone(key []byte) (int, error) {
	r, in := &d.rows[0], d.rowDecoder()
	if !d.readKey(r, key) {
		return 0, fmt.Errorf("no delete came before this tombstone, and its key %s lacks the edge's ends, %q and %q, so the row's edge stays: "+
			"have Debezium keep its deletes, with delete.tombstone.handling.mode=rewrite if it flattens them, and do not compact the topic",
			Excerpt(key), in.names[partU], in.names[partV])
	}
	d.signs |= Changes
	d.events[0].Op, d.events[0].U, d.events[0].V = Delete, r.ends[0], r.ends[1]
	return 1, nil
}

func (d *Decoder) keyHoldsEdge(key []byte) bool { return d.readKey(&d.rows[2], key) }

// readKey fills r with the ends that a row's key holds, and reports whether it holds both.
func (d *Decoder) readKey(r *row, key []byte) bool {
	r.ends[0], r.ends[1], d.keyIsRow = r.ends[0][:0], r.ends[1][:0], false
	in := d.inner
	if columns, ok := bytes.CutPrefix(key, []byte(structKey)); ok {
		d.keyIsRow = readStruct(r, columns, in.names[partU:partV+1])
		return d.keyIsRow && r.hasEdge()
	}
	e, err := openEnvelope(key)
	if e.schema != nil && e.payload != nil {
		key = e.payload
	}
	if err != nil || key[0] != '{' || in.gather(key) != nil {
		return false
	}
	for i := range r.ends {
		if id, err := in.id(partU + i); err == nil {
			r.ends[i] = append(r.ends[i], id...)
		}
	}
	d.keyIsRow = true
	return r.hasEdge()
}

// readStruct reads "a=1,b=2}". Nothing in it is quoted, so it gives up where a value has a comma.
func readStruct(r *row, columns []byte, names []string) bool {
	columns, ok := bytes.CutSuffix(columns, []byte("}"))
	for column := range bytes.SplitSeq(columns, []byte(",")) {
		name, value, found := bytes.Cut(column, []byte("="))
		ok = ok && found
		for i := range r.ends {
			if string(name) == names[i] && CheckID(value) == nil {
				r.ends[i] = append(r.ends[i][:0], value...)
			}
		}
	}
	return ok
}
