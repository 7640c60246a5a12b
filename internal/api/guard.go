package api

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"strings"
)

func readOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			writeError(w, failf(http.StatusMethodNotAllowed, "use GET; events go in through Kafka"))
			return
		}
		next.ServeHTTP(w, r)
	})
}

// guard enforces LoopbackOnly and Token.
func (s *server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case s.LoopbackOnly && !namesLoopback(r.Host):
			writeError(w, failf(http.StatusForbidden, "this server answers only as localhost or a loopback address, not as %.100q", r.Host))
		case s.Token != "" && !bears(r, s.Token):
			w.Header().Set("WWW-Authenticate", "Bearer")
			if r.URL.Path == "/" && strings.Contains(r.Header.Get("Accept"), "text/html") {
				writePage(w, http.StatusUnauthorized) // it holds no data, and asks for the token
				return
			}
			writeError(w, failf(http.StatusUnauthorized, "send the token in a header, as Authorization: Bearer TOKEN"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func namesLoopback(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// bears compares hashes, so that its time tells nothing of the token, not even its length.
func bears(r *http.Request, token string) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
