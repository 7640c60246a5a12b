package graphfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	saveAsUTF8 = ", which is not read; save it as UTF-8"
	unpack     = ", which is not read; unpack it, and name the graph file inside"
	export     = ", which is not read; export its edges as text"

	tarMagic       = "ustar"
	tarMagicOffset = 257
)

// notText lists what is not UTF-8 text by its first bytes, where "?" is any byte.
var notText = []struct{ magic, what string }{
	{"\xff\xfe\x00\x00", "UTF-32 text" + saveAsUTF8},
	{"\x00\x00\xfe\xff", "UTF-32 text" + saveAsUTF8},
	{"\xff\xfe", "UTF-16 text" + saveAsUTF8},
	{"\xfe\xff", "UTF-16 text" + saveAsUTF8},
	{"PK\x03\x04", "a zip archive or a spreadsheet" + unpack},
	{"7z\xbc\xaf", "a 7z archive" + unpack},
	{"Rar!\x1a", "a RAR archive" + unpack},
	{"\x04\x22\x4d\x18", "an LZ4 archive" + unpack},
	{"\x1f\x8b", "an archive inside an archive" + unpack},
	{"PAR1\x15", "a Parquet file" + export},
	{"Obj\x01", "an Avro file" + export},
	{"\xd0\xcf\x11\xe0", "an Excel workbook" + export},
	{"%PDF-", "a PDF document" + export},
}

// decodeText returns src as UTF-8 text, or names what it is instead.
func decodeText(src io.Reader) (io.Reader, error) {
	buffered := newPeeker(src)
	for _, kind := range notText {
		if startsWith(buffered, kind.magic) {
			return nil, fmt.Errorf("this is %s", kind.what)
		}
	}
	head, _ := buffered.Peek(min(buffered.Buffered(), 512)) // cannot fail: the bytes are there
	switch zeros := bytes.Count(head, []byte{0}); {
	case zeros == 0:
		return buffered, nil
	case len(head) > tarMagicOffset && bytes.HasPrefix(head[tarMagicOffset:], []byte(tarMagic)):
		return nil, errors.New("this is a tar archive" + unpack)
	case startsWith(buffered, "?\x00?\x00") || startsWith(buffered, "\x00?\x00?"):
		return nil, errors.New("this seems to be UTF-16 text" + saveAsUTF8)
	}
	return nil, errors.New("this is binary data" + export)
}
