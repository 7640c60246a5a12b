package event

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// The characters that JSON can escape with one letter, and those letters.
const (
	shortEscaped = "\"\\\b\f\n\r\t/"
	shortEscapes = `"\bfnrt/`
)

var errSurrogate = errors.New(`a \u escape is half of a surrogate pair, which UTF-8 cannot hold`)

// AppendString appends s as a JSON string, escaping only what JSON must.
func AppendString(dst, s []byte) []byte {
	dst = append(dst, '"')
	start := 0
	for i, c := range s {
		if plain[c] || c >= utf8.RuneSelf {
			continue
		}
		dst = append(dst, s[start:i]...)
		start = i + 1
		if k := strings.IndexByte(shortEscaped, c); k >= 0 {
			dst = append(dst, '\\', shortEscapes[k])
		} else {
			dst = hex.AppendEncode(append(dst, `\u00`...), s[i:i+1])
		}
	}
	return append(append(dst, s[start:]...), '"')
}

// Unquote decodes the JSON string raw into scratch, which it overwrites and
// grows as needed. The result never shares memory with raw.
func Unquote(scratch, raw []byte) ([]byte, error) {
	if len(raw) == 0 || raw[0] != '"' {
		return nil, fmt.Errorf("%s is not a JSON string", Excerpt(raw))
	}
	s := scanner{text: raw}
	if s.quoted(); s.at < len(raw) {
		s.fail("the end")
	}
	if s.err != nil {
		return nil, s.err
	}
	return appendUnescaped(scratch[:0], raw[1:len(raw)-1])
}

// unquote decodes a string that a scanner has checked. It returns part of raw
// when it can, and uses scratch only for a string with escapes.
func unquote(scratch *[]byte, raw []byte) (text []byte, err error) {
	text = raw[1 : len(raw)-1]
	for _, c := range text {
		if c == '\\' {
			*scratch, err = appendUnescaped((*scratch)[:0], text)
			return *scratch, err
		}
	}
	return text, nil
}

// appendUnescaped refuses a lone surrogate: to replace it would merge distinct ids.
func appendUnescaped(dst, text []byte) ([]byte, error) {
	for {
		i := bytes.IndexByte(text, '\\')
		if i < 0 {
			return append(dst, text...), nil
		}
		r, size := escape(text[i:])
		if utf16.IsSurrogate(r) {
			low, lowSize := escape(text[i+size:])
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return dst, errSurrogate
			}
			size += lowSize
		}
		dst = utf8.AppendRune(append(dst, text[:i]...), r)
		text = text[i+size:]
	}
}

// escape decodes the escape at the start of text. Its size is 0 if there is none.
func escape(text []byte) (r rune, size int) {
	if len(text) < 2 || text[0] != '\\' {
		return 0, 0
	}
	if k := strings.IndexByte(shortEscapes, text[1]); k >= 0 {
		return rune(shortEscaped[k]), 2
	}
	if text[1] != 'u' || len(text) < 6 {
		return 0, 0
	}
	var unit [2]byte
	if _, err := hex.Decode(unit[:], text[2:6]); err != nil {
		return 0, 0
	}
	return rune(unit[0])<<8 | rune(unit[1]), 6
}
