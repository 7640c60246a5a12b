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

// Fetch returns the status and the body of a GET.
func (p *Process) Fetch(path string) (status int, body string) {
	p.t.Helper()
	client := http.Client{Timeout: patience}
	response, err := client.Get(p.URL() + path)
	Must(p.t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	Must(p.t, err)
	return response.StatusCode, string(content)
}

// Get returns the status of a GET, and decodes its body unless into is nil.
func (p *Process) Get(path string, into any) (status int) {
	p.t.Helper()
	status, body := p.Fetch(path)
	if into != nil {
		if err := json.Unmarshal([]byte(body), into); err != nil {
			p.t.Fatalf("GET %s: %d, body %q: %v", path, status, body, err)
		}
	}
	return status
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

// AwaitHealth waits until a field of /healthz has a value.
func (p *Process) AwaitHealth(field, value string) *Process {
	p.t.Helper()
	p.Await(func() error {
		var health map[string]any
		if status := p.Get("/healthz", &health); status != http.StatusOK || fmt.Sprint(health[field]) != value {
			return fmt.Errorf("/healthz answers %d with %v, and not %s: %s", status, health, field, value)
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
