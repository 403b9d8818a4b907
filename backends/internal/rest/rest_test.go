package rest

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qplumb/qplumb/backends"
)

const token = "a-token-of-some-length"

func connect(endpoint string) (*Client, error) {
	env := map[string]string{"TOKEN": token, "ENDPOINT": endpoint, "QPLUMB_PACE": "retry=1ms,timeout=500ms"}
	return Bearer(func(name string) string { return env[name] }, "TOKEN", "ENDPOINT", "https://vendor.invalid/api")
}

func serve(t *testing.T, handler http.HandlerFunc) (*Client, *httptest.Server) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := connect(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	return c, server
}

// Making a client sends nothing, so none of these addresses is contacted.
func TestPlainHTTPIsForLoopbackOnly(t *testing.T) {
	for endpoint, allowed := range map[string]bool{
		"http://127.0.0.1:1": true, "http://[::1]:1/x": true, "http://localhost:1": true, "https://other.invalid": true,
		"http://other.invalid": false, "http://localhost.invalid": false, "http://127.0.0.1.invalid": false,
		"https://user:hunter2@other.invalid": false, "other.invalid": false, "ftp://localhost": false,
	} {
		if _, err := connect(endpoint); (err == nil) != allowed || err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", endpoint, err)
		}
	}
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	_, elsewhere := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the redirect was followed") })
	c, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
	})
	if _, err := c.Fetch(t.Context(), "/x"); !HasStatus(err, http.StatusTemporaryRedirect) {
		t.Error(err)
	}
}

func TestReadsWaitAsAskedAndOutliveATimeOut(t *testing.T) {
	var calls atomic.Int32
	var first time.Time
	c, _ := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch calls.Add(1) {
		case 1:
			first = time.Now()
			w.Header().Set("Retry-After", "0.2")
			w.WriteHeader(http.StatusTooManyRequests)
		case 2:
			if time.Since(first) < 200*time.Millisecond {
				t.Error("Retry-After was not honoured")
			}
			<-r.Context().Done()
		default:
			_, _ = w.Write([]byte(`"` + r.Header.Get("Authorization") + `"`))
		}
	})
	if body, err := c.Fetch(t.Context(), "/x"); err != nil || string(body) != `"Bearer [secret]"` {
		t.Errorf("%s, %v", body, err)
	}
	now := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	if wait := retryAfter("Thu, 01 Jan 2026 00:00:30 GMT", now); wait != 30*time.Second {
		t.Errorf("a date gave %v", wait)
	}
}

func TestOnlyCertainFailuresAreRefusals(t *testing.T) {
	var refusal *backends.Refusal
	for code, certain := range map[int]bool{400: true, 401: true, 409: false, 422: false, 429: true, 408: false, 500: false, 503: false, 303: false, 200: false} {
		var calls atomic.Int32
		c, server := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			calls.Add(1)
			w.WriteHeader(code)
			_, _ = w.Write([]byte("\x1b[2J" + token))
		})
		c.Refusals = []int{http.StatusBadRequest}
		err := c.Create(t.Context(), "/jobs", 1, new(any))
		if err == nil || errors.As(err, &refusal) != certain || calls.Load() != 1 || strings.Contains(err.Error(), token) || strings.Contains(err.Error(), "\x1b") {
			t.Errorf("%d: %q after %d calls", code, err, calls.Load())
		}
		server.Close()
		if err := c.Create(t.Context(), "/jobs", 1, new(any)); !errors.As(err, &refusal) {
			t.Errorf("a closed port gave %v", err)
		}
	}
}
