package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"coppice/integration/harness"
)

var (
	codeFence     = regexp.MustCompile("^ *(```+)(.*)")
	codeSpan      = regexp.MustCompile("`[^`]*`")
	linkTarget    = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)`)
	pageHeading   = regexp.MustCompile(`^#+ +(.*)`)
	notInAnAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// A pageLine is a line of a Markdown page.
type pageLine struct {
	number int
	text   string
	code   bool   // it is inside a fenced block
	block  string // what follows that block's opening fence
}

func readPage(t *testing.T, path string) (page []pageLine) {
	t.Helper()
	content, err := os.ReadFile(path)
	harness.Must(t, err)
	var fence, block string
	for i, text := range strings.Split(string(content), "\n") {
		line := pageLine{number: i + 1, text: text}
		switch found := codeFence.FindStringSubmatch(text); {
		case found != nil && fence == "":
			fence, block = found[1], found[2]
		case found != nil && found[1] == fence:
			fence = ""
		case fence != "":
			line.code, line.block = true, block
		}
		page = append(page, line)
	}
	return page
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(page []pageLine) map[string]bool {
	anchors := map[string]bool{}
	for _, line := range page {
		if found := pageHeading.FindStringSubmatch(line.text); found != nil && !line.code {
			name := strings.ReplaceAll(notInAnAnchor.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-")
			anchor := name
			for n := 1; anchors[anchor]; n++ {
				anchor = fmt.Sprintf("%s-%d", name, n)
			}
			anchors[anchor] = true
		}
	}
	return anchors
}

func TestLinksInTheManualResolve(t *testing.T) {
	t.Parallel()
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/guides/*.md"} {
		pages, err := filepath.Glob(harness.Path(t, pattern))
		if err != nil || len(pages) == 0 {
			t.Fatalf("no page matches %s: %v", pattern, err)
		}
		for _, path := range pages {
			for _, line := range readPage(t, path) {
				for _, link := range linkTarget.FindAllStringSubmatch(codeSpan.ReplaceAllString(line.text, ""), -1) {
					if !line.code && !strings.Contains(link[1], "://") && !linkResolves(t, path, link[1]) {
						t.Errorf("%s:%d: %s leads nowhere", path, line.number, link[1])
					}
				}
			}
		}
	}
}

func linkResolves(t *testing.T, page, link string) bool {
	file, anchor, _ := strings.Cut(link, "#")
	if file != "" {
		page = filepath.Join(filepath.Dir(page), file)
	}
	_, err := os.Stat(page)
	return err == nil && (anchor == "" || anchorsOf(readPage(t, page))[anchor])
}
