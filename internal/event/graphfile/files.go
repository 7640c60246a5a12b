package graphfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"coppice/internal/event"
)

// Check returns an error for each of paths that does not open as a graph
// file. A pipe can be read only once, so for one it checks only that it exists.
func Check(paths []string, o Options) error {
	var errs []error
	for _, path := range paths {
		if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue
		}
		reader, err := Open(path, o)
		if err == nil {
			err = reader.Close()
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// Files is a Source that reads graph files in turn, with one open at a time.
type Files struct {
	// OnDisorder, if set, hears of the first event that is older than one before it. An error
	// from it ends the reading.
	OnDisorder func(error) error

	paths []string // not yet opened
	open  func(path string) (*Reader, error)

	busy    sync.Mutex // held during Next, which may outlive its caller
	current *Reader
	newest  int64
}

// NewFiles returns the events of paths, each opened by open when its turn comes.
func NewFiles(paths []string, open func(path string) (*Reader, error)) *Files {
	return &Files{paths: paths, open: open, newest: event.NoTime}
}

// Next returns the next event, or io.EOF after the last file.
func (f *Files) Next() (e event.Event, err error) {
	f.busy.Lock()
	defer f.busy.Unlock()
	for {
		if f.current != nil {
			if e, err = f.current.Next(); err == nil {
				return e, f.checkOrder(e.Time)
			} else if !errors.Is(err, io.EOF) {
				return e, err
			}
			f.closeCurrent()
		}
		if len(f.paths) == 0 {
			return e, io.EOF
		}
		if f.current, err = f.open(f.paths[0]); err != nil {
			return e, err
		}
		f.paths = f.paths[1:]
	}
}

func (f *Files) checkOrder(time int64) error {
	if time >= f.newest || time == event.NoTime || f.OnDisorder == nil {
		f.newest = max(f.newest, time)
		return nil
	}
	tell := f.OnDisorder
	f.OnDisorder = nil
	return tell(f.current.atLine(f.current.line(), fmt.Errorf("the file is not in time order, as %s comes after %s: add --sort",
		event.AppendTime(nil, time), event.AppendTime(nil, f.newest))))
}

// Close closes the file that is open, unless a read is still blocked on it.
func (f *Files) Close() {
	if f.busy.TryLock() {
		defer f.busy.Unlock()
		f.closeCurrent()
	}
}

func (f *Files) closeCurrent() {
	if f.current != nil {
		_ = f.current.Close() // it was only read
		f.current = nil
	}
}
