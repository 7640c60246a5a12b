package graphfile

import "io"

// A meter reports how much of a file has been read.
type meter struct {
	src         io.Reader
	read, total int64 // total is -1 if unknown
	report      func(read, total int64)
}

func newMeter(src io.Reader, report func(read, total int64)) *meter {
	m := &meter{src: src, total: remaining(src)}
	if m.total > 0 {
		m.report = report
	}
	return m
}

// remaining returns how many bytes src has left, or -1 if it cannot tell.
func remaining(src io.Reader) int64 {
	if s, ok := src.(sized); ok {
		return s.size
	}
	seeker, ok := src.(io.Seeker)
	if !ok {
		return -1
	}
	here, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return -1
	}
	end, err := seeker.Seek(0, io.SeekEnd)
	if err != nil {
		return -1
	}
	// Some terminals let themselves be sought, and then seem empty.
	if _, err := seeker.Seek(here, io.SeekStart); err != nil || end == 0 {
		return -1
	}
	return end - here
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.src.Read(p)
	m.advance(m.read + int64(n))
	return n, err
}

// Close sends the last report, if reading has not.
func (m *meter) Close() error {
	m.advance(m.total)
	return nil
}

func (m *meter) advance(read int64) {
	if m.report != nil && m.read < m.total {
		m.read = min(read, m.total)
		m.report(m.read, m.total)
	}
}
