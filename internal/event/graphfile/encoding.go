package graphfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"coppice/internal/event"
)

const (
	unpack = ", which is not read; unpack it, and name the graph file inside"
	export = ", which is not read; export its edges as text"
)

// wide lists the encodings that their first bytes give away, where "?" is any byte.
var wide = []struct {
	magic, name string
	encoding    encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	{"?\x00?\x00?\x00", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\x00?\x00?\x00?", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// notText lists what is not text, in the same way.
var notText = []struct{ magic, what string }{
	{"7z\xbc\xaf", "a 7z archive" + unpack},
	{"Rar!\x1a", "a RAR archive" + unpack},
	{"\x04\x22\x4d\x18", "an LZ4 archive" + unpack},
	{"\x1f\x8b", "an archive inside an archive" + unpack},
	{"Obj\x01", "an Avro file" + export},
	{"\xd0\xcf\x11\xe0", "an Excel workbook" + export},
	{"%PDF-", "a PDF document" + export},
}

// CheckEncoding returns an error unless name is that of an encoding, or "".
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); name != "" && err != nil {
		return fmt.Errorf("--encoding %q is not known: try utf-8, utf-16, windows-1251 or shift_jis", name)
	}
	return nil
}

// decodeText returns src as text with the name of its encoding, or names what it is instead. If
// the name is "", the text is still to pass through a codePage.
func decodeText(src io.Reader, given string) (text *bufio.Reader, name string, err error) {
	text = newPeeker(src)
	for _, kind := range notText {
		if startsWith(text, kind.magic) {
			return nil, "", fmt.Errorf("this is %s", kind.what)
		}
	}
	head, _ := text.Peek(min(text.Buffered(), 512)) // cannot fail: the bytes are there
	for _, kind := range wide {
		if (len(head) >= len(kind.magic) || kind.magic[0] > 0x7f) && startsWith(text, kind.magic) {
			text, name = newPeeker(kind.encoding.NewDecoder().Reader(text)), kind.name
			break
		}
	}
	if e, err := htmlindex.Get(given); err == nil && name == "" {
		text, name = newPeeker(e.NewDecoder().Reader(text)), given
	}
	if startsWith(text, byteOrderMark) {
		_, _ = text.Discard(len(byteOrderMark))
	}
	if head, _ = text.Peek(min(text.Buffered(), 512)); bytes.IndexByte(head, 0) >= 0 {
		return nil, "", errors.New("this is binary data" + export)
	}
	return text, name, nil
}

// A codePage tells UTF-8 from Windows-1252 by the first line that is not ASCII, however late that
// comes, and holds the later lines to it.
type codePage struct {
	// decoded says that a decoder has been through the text, and marked what it could not read.
	decoded       bool
	utf8, windows bool
}

func (c *codePage) decode(line []byte) ([]byte, error) {
	if event.IsASCII(line) {
		return line, nil
	}
	valid := utf8.Valid(line)
	if !c.decoded && !c.utf8 && !c.windows {
		c.utf8, c.windows = valid, !valid
	}
	text := line
	switch {
	case c.windows && valid, c.utf8 && !valid:
		return line, errors.New("the file mixes UTF-8 with another encoding: save it as UTF-8, or name its --encoding")
	case c.utf8:
		return line, nil
	case c.windows:
		text, _ = charmap.Windows1252.NewDecoder().Bytes(line) // marks what it cannot read
	}
	if bytes.ContainsRune(text, utf8.RuneError) {
		return line, errors.New("these bytes are no text in the file's encoding: name its --encoding")
	}
	return text, nil
}
