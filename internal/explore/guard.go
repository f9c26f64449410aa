package explore

import (
	"crypto/rand"
	"crypto/subtle"
	"mime"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
)

// guard stands before every request. It lets through those that have the token, which is the first part of the path,
// and come from no other site. A cookie would not do for the token, since browsers send it to every port of a host.
type guard struct {
	token string
	// ticket leads to the token once. It is for the browser's command line, which other users of a machine can read.
	ticket     string
	ticketUsed atomic.Bool
	next       http.Handler
}

func newGuard() *guard { return &guard{token: rand.Text(), ticket: rand.Text()} }

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for name, value := range map[string]string{
		"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff",
		"Content-Security-Policy": "frame-ancestors 'none'", "Cross-Origin-Resource-Policy": "same-origin",
	} {
		w.Header().Set(name, value)
	}
	first, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	origins := r.Header.Values("Origin")
	kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	switch {
	case !isLocal(r.Host):
		http.Error(w, "gtsne explore answers only as 127.0.0.1 or localhost.", http.StatusForbidden)
	case len(origins) > 0 && !slices.Equal(origins, []string{"http://" + r.Host}):
		http.Error(w, "gtsne explore answers only its own page.", http.StatusForbidden)
	case equal(first, g.ticket) && g.ticketUsed.CompareAndSwap(false, true):
		http.Redirect(w, r, "/"+g.token+"/", http.StatusSeeOther)
	case !equal(first, g.token):
		http.Error(w, "Open the whole address that gtsne explore printed. It is a new one at each start.",
			http.StatusForbidden)
	case r.Method == http.MethodPost && kind != "application/json":
		http.Error(w, "The request must be JSON.", http.StatusUnsupportedMediaType)
	default:
		g.next.ServeHTTP(w, r)
	}
}

// isLocal keeps out a site that has pointed its own name at this machine. Any port will do: ssh may forward another.
func isLocal(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return host == "127.0.0.1" || host == "localhost" || host == "::1"
}

func equal(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
