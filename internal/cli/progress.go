package cli

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// RecordProgress returns what shows how many records of a total have been read.
func RecordProgress(description string) func(read, total int64) {
	return newProgress(progressbar.OptionSetDescription(description), progressbar.OptionShowIts(), progressbar.OptionSetItsString("records"))
}

// newProgress returns what draws a bar with the rate and the time left, on a terminal only, and
// only for work that takes long enough to need one.
func newProgress(options ...progressbar.Option) func(done, total int64) {
	const delay, refresh = 300 * time.Millisecond, 100 * time.Millisecond
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return func(_, _ int64) {}
	}
	var bar *progressbar.ProgressBar
	since := time.Now()
	return func(done, total int64) {
		if bar == nil {
			if time.Since(since) < delay || done == total {
				return
			}
			bar = progressbar.NewOptions64(total, append(options,
				progressbar.OptionSetWriter(os.Stderr), progressbar.OptionThrottle(refresh), progressbar.OptionClearOnFinish())...)
		}
		_ = bar.Set64(done) // a bar that cannot be drawn is no reason to stop
	}
}
