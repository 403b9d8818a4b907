package rest

import (
	"bytes"
	"net/url"
	"strings"
	"sync"
	"unicode"
)

const mask = "[secret]"

// Secrets removes credentials from what a service says, since some echo the request.
type Secrets struct {
	mutex  sync.Mutex
	values []string
}

// Add hides a value from now on.
func (s *Secrets) Add(secret string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.values = append(s.values, secret, url.QueryEscape(secret))
}

// Document masks the secrets in a reply. Those short enough to occur in data by chance are left.
func (s *Secrets) Document(body []byte) []byte { return s.mask(body, 12) }

// Message masks the secrets in a text, and makes it one short line that is safe to print.
func (s *Secrets) Message(text string) string { return Printable(string(s.mask([]byte(text), 4))) }

func (s *Secrets) mask(text []byte, shortest int) []byte {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, secret := range s.values {
		if len(secret) >= shortest && bytes.Contains(text, []byte(secret)) {
			text = bytes.ReplaceAll(text, []byte(secret), []byte(mask))
		}
	}
	return text
}

// Printable makes a service's text one short line without control characters.
func Printable(text string) string {
	const longest = 400
	line := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
	if len(line) > longest {
		return string(line[:longest]) + "…"
	}
	return string(line)
}
