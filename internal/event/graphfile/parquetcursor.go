package graphfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	metadata "github.com/parquet-go/parquet-go/format"

	"coppice/internal/event"
)

// A parquetCursor goes down one column, through all the row groups.
type parquetCursor struct {
	src    *io.SectionReader
	file   *parquet.File
	column *parquet.Column
	spell  func(dst []byte, v parquet.Value) []byte

	group  int // the next to open
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	buffer [256]parquet.Value
	unread []parquet.Value
	last   parquet.Value
	text   []byte
}

func newParquetCursor(src *io.SectionReader, file *parquet.File, column *parquet.Column) *parquetCursor {
	return &parquetCursor{src: src, file: file, column: column, spell: spelling(column.Type())}
}

// addTo gives each of the first rows its cell, which is empty in a column of lists.
func (c *parquetCursor) addTo(rows []row) (err error) {
	for i := range rows {
		var cell []byte
		if c.column.MaxRepetitionLevel() == 0 {
			if cell, err = c.next(); err != nil {
				return err
			}
		}
		rows[i].line, rows[i].cells = i+1, append(rows[i].cells, string(cell[:min(len(cell), event.MaxIDLength)]))
	}
	return nil
}

// next returns the next value as text, which is empty for a null and valid until the next call.
func (c *parquetCursor) next() ([]byte, error) {
	for len(c.unread) == 0 {
		if err := c.advance(); err != nil {
			return nil, damagedParquet(fmt.Errorf("column %q: %w", c.column.Name(), err))
		}
	}
	if c.last, c.unread = c.unread[0], c.unread[1:]; c.last.IsNull() {
		return nil, nil
	}
	c.text = c.spell(c.text[:0], c.last)
	return c.text, nil
}

// advance takes one step towards more values: within the page, to the next page, or to the next row group.
func (c *parquetCursor) advance() (err error) {
	switch {
	case c.values != nil:
		n, err := c.values.ReadValues(c.buffer[:])
		if c.unread = c.buffer[:n]; err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if n == 0 {
			parquet.Release(c.page)
			c.values = nil
		}
	case c.pages != nil:
		if c.page, err = c.pages.ReadPage(); errors.Is(err, io.EOF) {
			err, c.pages = c.pages.Close(), nil
		} else if err == nil {
			c.values = c.page.Values()
		}
	case c.group == len(c.file.RowGroups()):
		return errors.New("it ends too soon")
	default:
		group := &c.file.Metadata().RowGroups[c.group]
		if group.NumRows > 0 {
			err = checkPages(c.src, &group.Columns[c.column.Index()].MetaData, group.NumRows)
			c.pages = c.file.RowGroups()[c.group].ColumnChunks()[c.column.Index()].Pages()
		}
		c.group++
	}
	return err
}

// isRounded reports whether the last value is in floating point, where it may stand for more than one integer.
func (c *parquetCursor) isRounded() bool {
	kind := c.last.Kind()
	return kind == parquet.Double && math.Abs(c.last.Double()) >= 1<<53 || kind == parquet.Float && math.Abs(float64(c.last.Float())) >= 1<<24
}

// spelling returns the way to write a type's values as a text file would have them.
func spelling(t parquet.Type) func([]byte, parquet.Value) []byte {
	var logical metadata.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *metadata.TimestampType:
		return func(dst []byte, v parquet.Value) []byte { return event.AppendTime(dst, inMicros(v.Int64(), l.Unit)) }
	case *metadata.DateType:
		return func(dst []byte, v parquet.Value) []byte {
			return time.Unix(int64(v.Int32())*secondsInDay, 0).UTC().AppendFormat(dst, time.DateOnly)
		}
	case *metadata.TimeType:
		return func(dst []byte, v parquet.Value) []byte {
			return time.UnixMicro(inMicros(v.Int64(), l.Unit)).UTC().AppendFormat(dst, "15:04:05.999999")
		}
	case *metadata.DecimalType:
		return func(dst []byte, v parquet.Value) []byte { return appendDecimal(dst, v, l.Scale) }
	case *metadata.UUIDType:
		return func(dst []byte, v parquet.Value) []byte {
			b := v.ByteArray()
			return fmt.Appendf(dst, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}
	case *metadata.IntType:
		if !l.IsSigned && t.Kind() == parquet.Int32 {
			return func(dst []byte, v parquet.Value) []byte { return strconv.AppendUint(dst, uint64(v.Uint32()), 10) }
		} else if !l.IsSigned {
			return func(dst []byte, v parquet.Value) []byte { return strconv.AppendUint(dst, v.Uint64(), 10) }
		}
	}
	return appendPhysical
}

const secondsInDay = 24 * 3600

func inMicros(n int64, unit metadata.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *metadata.MilliSeconds:
		return min(max(n, math.MinInt64/1000), math.MaxInt64/1000) * 1000
	case *metadata.NanoSeconds:
		return n / 1000
	}
	return n
}

func appendPhysical(dst []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(dst, v.Boolean())
	case parquet.Int32:
		return strconv.AppendInt(dst, int64(v.Int32()), 10)
	case parquet.Int64:
		return strconv.AppendInt(dst, v.Int64(), 10)
	case parquet.Int96: // the old timestamp of Spark and Hive: nanoseconds, and a Julian day
		const julian1970 = 2440588
		t := v.Int96()
		return event.AppendTime(dst, (int64(t[2])-julian1970)*secondsInDay*1e6+(int64(t[1])<<32|int64(t[0]))/1000)
	case parquet.Float:
		return appendFloat(dst, float64(v.Float()), 32)
	case parquet.Double:
		return appendFloat(dst, v.Double(), 64)
	}
	return append(dst, v.ByteArray()...)
}

// appendFloat writes 2.0 as 2 and NaN as a null, as pandas makes floats of any integers with a gap among them.
func appendFloat(dst []byte, x float64, bits int) []byte {
	if math.IsNaN(x) {
		return dst
	}
	return strconv.AppendFloat(dst, x, 'f', -1, bits)
}

// appendDecimal writes a whole number with no point, whatever its scale.
func appendDecimal(dst []byte, v parquet.Value, scale int32) []byte {
	const maxScale = 76 // of 256 bits
	n := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		n.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		n.SetInt64(v.Int64())
	default: // in two's complement
		b := v.ByteArray()
		if n.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if scale <= 0 {
		return n.Append(dst, 10)
	}
	scale = min(scale, maxScale)
	x := new(big.Rat).SetFrac(n, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil))
	if x.IsInt() {
		return x.Num().Append(dst, 10)
	}
	return append(dst, x.FloatString(int(scale))...)
}
