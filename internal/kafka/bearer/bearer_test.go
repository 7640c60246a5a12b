package bearer

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/oauth2"

	"coppice/internal/kafka"
)

func TestAFileIsReadAtEachLogin(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	m, _ := Mechanism(File(file), map[string]string{"pool": "p", "cluster": "c"})
	for content, want := range map[string]string{
		"one\n": "n,,\x01auth=Bearer one\x01cluster=c\x01pool=p\x01\x01", "two": "n,,\x01auth=Bearer two\x01cluster=c\x01pool=p\x01\x01",
		"\n": "", "two\nlines": "",
	} {
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, got, err := m.Start(t.Context()); string(got) != want || errors.Is(err, kafka.ErrCredentials) != (want == "") {
			t.Errorf("from %q: got %q, %v", content, got, err)
		}
	}
}

// The sleeps move a fake clock.
func TestATokenIsRenewedEarlyAndOutlastsItsIssuer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		issued, down := 0, false
		c := &cache{issuer: "it", issue: func(ctx context.Context) (string, time.Time, error) {
			if down {
				<-ctx.Done()
				return "", time.Time{}, ctx.Err()
			}
			issued++
			return fmt.Sprint(issued), time.Now().Add(time.Hour), nil
		}}
		after := func(d time.Duration, want string) {
			t.Helper()
			time.Sleep(d)
			synctest.Wait()
			if got, err := c.token(t.Context()); got != want || (err == nil) != (want != "") {
				t.Fatalf("got %q, %v; want %q", got, err, want)
			}
		}
		after(0, "1")
		after(29*time.Minute, "1")
		after(2*time.Minute, "2")
		c.discard("1")
		after(time.Minute, "2")
		c.discard("2")
		after(0, "3")
		c.discard("3")
		after(0, "3") // too soon to ask again
		after(retryInterval, "4")
		down = true
		after(50*time.Minute, "4")
		after(11*time.Minute, "")
		synctest.Wait()
		down = false
		after(issueTimeout+retryInterval, "5")
	})
}

func TestExpiryHeedsTheTokenItself(t *testing.T) {
	soon, late := time.Unix(2e9, 0), time.Unix(3e9, 0)
	jwt := func(exp time.Time) string {
		return "e30." + base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, `{"exp":%d}`, exp.Unix())) + "."
	}
	for _, token := range []oauth2.Token{
		{AccessToken: jwt(soon)}, {AccessToken: jwt(soon), Expiry: late}, {AccessToken: jwt(late), Expiry: soon}, {AccessToken: "opaque", Expiry: soon},
	} {
		if got := expiry(&token); !got.Equal(soon) {
			t.Errorf("%+v expires at %v", token, got)
		}
	}
}

func TestAnIssuersFaultIsNamedWithoutTheSecret(t *testing.T) {
	for status, lasting := range map[int]bool{401: true, 404: true, 307: true, 429: false, 503: false} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			fmt.Fprint(w, `{"error":"not s3cret","error_description":"s3cret is wrong"}`)
		}))
		endpoint, _ := url.Parse(server.URL + "/token?key=s3cret")
		_, err := ClientCredentials(Client{URL: endpoint, ID: "app", Secret: "s3cret"}).token(t.Context())
		server.Close()
		if text := fmt.Sprint(err); errors.Is(err, kafka.ErrCredentials) != lasting || strings.Contains(text, "s3cret") ||
			!strings.Contains(text, http.StatusText(status)) || !strings.Contains(text, server.URL) {
			t.Errorf("%d gives: %v", status, err)
		}
	}
}
