package harness

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"coppice/integration/audit"
)

// URL waits until the process listens for HTTP, and returns where.
func (p *Process) URL() string {
	p.t.Helper()
	return p.AwaitLog(`listening url=(http://\S+)\s`)[1]
}

// Get returns the status of a GET, and decodes its body unless into is nil.
func (p *Process) Get(path string, into any) (status int) {
	p.t.Helper()
	client := http.Client{Timeout: patience}
	response, err := client.Get(p.URL() + path)
	Must(p.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	Must(p.t, err)
	if into != nil {
		if err := json.Unmarshal(body, into); err != nil {
			p.t.Fatalf("GET %s: %s, body %q: %v", path, response.Status, body, err)
		}
	}
	return response.StatusCode
}

// AwaitReady waits until the processor serves queries.
func (p *Process) AwaitReady() *Process {
	p.t.Helper()
	p.Await(func() error {
		if status := p.Get("/readyz", nil); status != http.StatusOK {
			return fmt.Errorf("/readyz answers %d", status)
		}
		return nil
	})
	return p
}

// AwaitEvents waits until the processor has committed at least n events in all.
func (p *Process) AwaitEvents(n int) (summary audit.Summary) {
	p.t.Helper()
	p.Await(func() error {
		if status := p.Get("/v1/summary", &summary); status != http.StatusOK || summary.Events < n {
			return fmt.Errorf("/v1/summary answers %d with %d of %d events", status, summary.Events, n)
		}
		return nil
	})
	return summary
}
