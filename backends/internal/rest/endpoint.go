package rest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/pace"
)

// New returns a client for the vendor's standard address, or for the one in an
// environment variable. An address without a path gets the standard one's.
func New(getenv func(string) string, variable, standard string) (*Client, error) {
	p, err := pace.Read(getenv)
	if err != nil {
		return nil, err
	}
	// The address is never quoted, in case a secret was pasted into it.
	base, err := url.Parse(strings.TrimRight(cmp.Or(strings.TrimSpace(getenv(variable)), standard), "/"))
	switch {
	case err != nil || base.Hostname() == "" || base.Scheme != "https" && base.Scheme != "http":
		return nil, fmt.Errorf("%s is not an address such as %s", variable, standard)
	case base.User != nil || base.RawQuery != "" || base.Fragment != "":
		return nil, fmt.Errorf("%s must hold no user name, password, query or fragment", variable)
	case base.Scheme == "http" && !isLoopback(base.Hostname()):
		return nil, fmt.Errorf("%s must use https: plain http would expose the token, and is for loopback addresses only", variable)
	}
	if usual, err := url.Parse(standard); err == nil && base.Path == "" {
		base.Path = usual.Path
	}
	return &Client{base: base, pace: p, Secrets: &Secrets{}}, nil
}

// Bearer is New for a service that takes one fixed token from the environment.
func Bearer(getenv func(string) string, tokenVariable, variable, standard string) (*Client, error) {
	c, err := New(getenv, variable, standard)
	if err != nil {
		return nil, err
	}
	token := strings.TrimSpace(getenv(tokenVariable))
	if token == "" {
		return nil, fmt.Errorf("%w: set %s", backends.ErrNoCredentials, tokenVariable)
	}
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, fmt.Errorf("%s holds a space or another character that no token has", tokenVariable)
	}
	c.Secrets.Add(token)
	c.Advice = "if the token has expired, renew " + tokenVariable + " and run again"
	c.Authorize = func(_ context.Context, header http.Header, _ string) error {
		header.Set("Authorization", "Bearer "+token)
		return nil
	}
	return c, nil
}

// Account identifies the service's host together with a scope within it, such as an instance.
func (c *Client) Account(scope string) backends.Account {
	sum := sha256.Sum256([]byte(c.base.Hostname() + " " + scope))
	return backends.Account{ID: hex.EncodeToString(sum[:6]), Local: isLoopback(c.base.Hostname())}
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }
