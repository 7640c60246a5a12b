package api

import (
	"crypto/sha256"
	_ "embed" // for the page and the description
	"encoding/base64"
	"io"
	"net/http"
	"strings"
)

var (
	//go:embed page/index.html
	pageMarkup string
	//go:embed page/page.css
	pageStyle string
	//go:embed page/draw.js
	drawScript string
	//go:embed page/groups.js
	groupsScript string
	//go:embed page/page.js
	pageScript string
	//go:embed openapi.yaml
	description string
)

// page is one document, so that it can load before its reader has given the token. Its policy lets
// only its own script and style run, and lets them reach only this server.
var (
	script     = drawScript + groupsScript + pageScript
	page       = strings.NewReplacer("<style></style>", "<style>"+pageStyle+"</style>", "<script></script>", "<script>"+script+"</script>").Replace(pageMarkup)
	pagePolicy = "default-src 'none'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
		"style-src " + policyHash(pageStyle) + "; script-src " + policyHash(script)
)

// policyHash hashes a source as a browser reads it, whatever line ends the checkout gave it.
func policyHash(source string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(source, "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func writePage(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", pagePolicy)
	w.Header().Set("Cache-Control", "no-cache")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, page) // fails only if the client has gone
}

func serveDescription(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = io.WriteString(w, description)
}
