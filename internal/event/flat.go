package event

// plain marks the bytes that stand for themselves in a JSON string, and are ASCII.
var plain = func() (table [256]bool) {
	for c := ' '; c < 0x80; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// decodeFlat is a quick decodeJSON for the usual record: a good event in one object of plain
// strings and whole numbers, with at most a space after each colon and comma. It reports false for
// any other, which decodeJSON must then read, or find fault with.
func (d *Decoder) decodeFlat(e *Event, object []byte) bool {
	var values [partCount][]byte
	for at := 0; object[at] != '}' || at != len(object)-1; {
		if at > 0 && object[at] != ',' {
			return false
		}
		name, colon := flatValue(object, at+1)
		if colon == 0 || object[colon] != ':' || object[colon-1] != '"' || name[0] == '_' && isMarker(name) {
			return false
		}
		var value []byte
		if value, at = flatValue(object, colon+1); at == 0 {
			return false
		}
		for part := range d.names {
			if spells(name, d.names[part]) {
				if values[part] != nil {
					return false
				}
				values[part] = value
			}
		}
	}
	return d.flatEvent(e, &values)
}

// flatValue returns the text of the string or number that begins at or just after text[at], and
// where the next byte is. That is 0 if there is none, or if the value is empty or not plain.
func flatValue(text []byte, at int) (value []byte, next int) {
	if at < len(text) && text[at] == ' ' {
		at++
	}
	if at >= len(text) {
		return nil, 0
	}
	if text[at] != '"' {
		if next = at + leadingDigits(text[at:]); next == at || next == len(text) || text[at] == '0' && next > at+1 {
			return nil, 0
		}
		return text[at:next], next
	}
	for next = at + 1; next < len(text) && plain[text[next]]; {
		next++
	}
	if next == at+1 || next+1 >= len(text) || text[next] != '"' {
		return nil, 0
	}
	return text[at+1 : next], next + 1
}

func (d *Decoder) flatEvent(e *Event, values *[partCount][]byte) (ok bool) {
	u, v := values[partU], values[partV]
	if u == nil || v == nil || max(len(u), len(v)) > MaxIDLength {
		return false
	}
	switch word := values[partOp]; {
	case string(word) == "insert" || d.names[partOp] == "":
		e.Op = Insert
	case string(word) == "delete":
		e.Op = Delete
	default:
		if e.Op, ok = ParseOp(word); !ok {
			return false
		}
	}
	if text := values[partTime]; text != nil {
		micros, ok := d.timeFormat.Parse(text)
		if !ok {
			return false
		}
		e.Time = micros
	}
	e.U, e.V = u, v
	return true
}
