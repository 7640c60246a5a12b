package harness

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

var screenshots = flag.String("page.screenshots", "", "save pictures of the live page in this `folder`")

// Browser is a tab of headless Chromium. An exception in a script fails its test.
type Browser struct {
	t   *testing.T
	ctx context.Context
}

// NewBrowser starts Chromium, or skips the test. It can reach loopback only.
func NewBrowser(t *testing.T) *Browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("needs chromium")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.DisableGPU, chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		if thrown, ok := event.(*runtime.EventExceptionThrown); ok {
			t.Errorf("the page threw %+v", thrown.ExceptionDetails.Exception)
		}
	}))
	t.Cleanup(cancel)
	b := &Browser{t, ctx}
	b.Resize(1280, 860)
	return b
}

func (b *Browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	Must(b.t, chromedp.Do(b.ctx, steps...))
}

// Open loads a page.
func (b *Browser) Open(url string) { b.do(chromedp.Navigate(url)) }

// Resize sets the size of the screen, in CSS pixels.
func (b *Browser) Resize(width, height int64) { b.do(chromedp.EmulateViewport(width, height)) }

// Enter types text into an empty field, and presses Enter.
func (b *Browser) Enter(selector, text string) {
	b.Evaluate(fmt.Sprintf(`document.querySelector(%q).value = ""`, selector))
	b.do(chromedp.SendKeys(chromedp.CSS(selector), text+"\r"))
}

// Evaluate returns the value of a JavaScript expression, as a string.
func (b *Browser) Evaluate(expression string) string {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	Must(b.t, err)
	return value
}

// Await waits until the text of an element matches a pattern.
func (b *Browser) Await(selector, pattern string) {
	b.t.Helper()
	Eventually(b.t, func() error {
		if text := b.Evaluate(fmt.Sprintf("document.querySelector(%q)?.textContent", selector)); !regexp.MustCompile(pattern).MatchString(text) {
			return fmt.Errorf("%s shows %q, want %s", selector, text, pattern)
		}
		return nil
	})
}

// Screenshot saves the whole page as name.png, if -page.screenshots asks for that.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	if *screenshots != "" {
		picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		Must(b.t, err)
		Must(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o644))
	}
}
