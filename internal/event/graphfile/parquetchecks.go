package graphfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	metadata "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// No recover can mend an allocation that is too large, so these checks come before the library's reading.

// The library allocates what a page's header asks for. Writers aim for pages of 1 MiB, or for one to a row group.
const (
	maxParquetPage   = 256 << 20
	maxParquetValues = 64 << 20
)

// checkFooter walks the footer and keeps nothing, which shows that each list is as long as it says.
// It leaves a file with no footer for the library to describe.
func checkFooter(src *io.SectionReader) error {
	var end [8]byte // the footer's size, and the magic
	n, _ := src.ReadAt(end[:], src.Size()-8)
	size := int64(binary.LittleEndian.Uint32(end[:]))
	if n < len(end) || string(end[4:]) != "PAR1" || size > src.Size()-8 {
		return nil
	}
	if size > maxParquetPage {
		return fmt.Errorf("the footer is over the limit of %d bytes", maxParquetPage)
	}
	footer := make([]byte, size)
	if _, err := src.ReadAt(footer, src.Size()-8-size); err != nil {
		return err
	}
	return thrift.NewDecoder(new(thrift.CompactProtocol).NewReaderFromBytes(footer)).Decode(&struct{}{})
}

// checkPages reads the headers of a chunk's pages. They must keep to the limits, and have a value
// for each row, or the columns would slip against each other.
func checkPages(src *io.SectionReader, chunk *metadata.ColumnMetaData, rows int64) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	var protocol thrift.CompactProtocol
	buffered, values := bufio.NewReaderSize(nil, 512), int64(0)
	for at, end := start, start+chunk.TotalCompressedSize; at < end; {
		rest := io.NewSectionReader(src, at, end-at)
		buffered.Reset(rest)
		var h metadata.PageHeader
		if err := thrift.NewDecoder(protocol.NewReader(buffered)).Decode(&h); err != nil {
			return err
		}
		count := int64(h.DataPageHeader.V.NumValues) + int64(h.DataPageHeaderV2.V.NumValues)
		if h.CompressedPageSize < 0 || max(h.CompressedPageSize, h.UncompressedPageSize) > maxParquetPage ||
			max(count, int64(h.DictionaryPageHeader.V.NumValues)) > maxParquetValues {
			return fmt.Errorf("a page is over the limit of %d bytes or %d values", maxParquetPage, maxParquetValues)
		}
		read, _ := rest.Seek(0, io.SeekCurrent) // cannot fail
		at += read - int64(buffered.Buffered()) + int64(h.CompressedPageSize)
		if chunk.Codec == metadata.Lz4Raw {
			if err := checkLZ4(buffered, &h); err != nil {
				return err
			}
		}
		values += count
	}
	if values != rows {
		return fmt.Errorf("it has %d values for %d rows", values, rows)
	}
	return nil
}

// checkLZ4 inflates a page. The library takes any fault in one for a want of room, and doubles that without end.
func checkLZ4(src io.Reader, h *metadata.PageHeader) error {
	page := make([]byte, h.CompressedPageSize)
	if _, err := io.ReadFull(src, page); err != nil {
		return err
	}
	if v2 := &h.DataPageHeaderV2.V; h.Type == metadata.DataPageV2 {
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			return nil
		}
		page = page[v2.RepetitionLevelsByteLength:][v2.DefinitionLevelsByteLength:]
	}
	_, err := lz4.UncompressBlock(page, make([]byte, h.UncompressedPageSize))
	return err
}
