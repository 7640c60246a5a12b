package feed

import (
	"errors"
	"io"
	"os"
	"sync"

	"coppice/internal/event"
	"coppice/internal/event/graphfile"
)

// CheckFiles returns an error for each of paths that does not open as a graph
// file. A pipe can be read only once, so for one it checks only that it exists.
func CheckFiles(paths []string, o graphfile.Options) error {
	var errs []error
	for _, path := range paths {
		if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue
		}
		reader, err := graphfile.Open(path, o)
		if err == nil {
			err = reader.Close()
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// Files is a Source that reads graph files in turn, with one open at a time.
type Files struct {
	paths []string // not yet opened
	open  func(path string) (*graphfile.Reader, error)

	busy    sync.Mutex // held during Next, which may outlive Send
	current *graphfile.Reader
}

// NewFiles returns the events of paths, each opened by open when its turn comes.
func NewFiles(paths []string, open func(path string) (*graphfile.Reader, error)) *Files {
	return &Files{paths: paths, open: open}
}

// Next returns the next event, or io.EOF after the last file.
func (f *Files) Next() (e event.Event, err error) {
	f.busy.Lock()
	defer f.busy.Unlock()
	for {
		if f.current != nil {
			if e, err = f.current.Next(); !errors.Is(err, io.EOF) {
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
