package rest

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

// StatusError is a reply other than 2xx.
type StatusError struct {
	Code       int
	RetryAfter time.Duration
	Header     http.Header
	message    string
}

// Error names the request and quotes the reply.
func (e *StatusError) Error() string { return e.message }

// HasStatus says whether the error is a reply with the given code.
func HasStatus(err error, code int) bool {
	var status *StatusError
	return errors.As(err, &status) && status.Code == code
}

func (e *StatusError) passing() bool {
	return e.Code >= 500 && e.Code != http.StatusNotImplemented || e.Code == http.StatusTooManyRequests || e.Code == http.StatusRequestTimeout
}

// turnedAway are the statuses that HTTP itself defines as a request that was not let in.
var turnedAway = []int{http.StatusUnauthorized, http.StatusForbidden, http.StatusRequestEntityTooLarge, http.StatusTooManyRequests}

func (c *Client) statusError(r Request, response *http.Response, body []byte) error {
	code := response.StatusCode
	message := fmt.Sprintf("%s %s%s: %d %s", r.Method, c.base, r.Path, code, http.StatusText(code))
	if len(body) > 0 {
		message += ": " + c.Secrets.Message(string(body))
	}
	if c.Advice != "" && (code == http.StatusUnauthorized || code == http.StatusForbidden) {
		message += "; " + c.Advice
	}
	return &StatusError{Code: code, RetryAfter: retryAfter(response.Header.Get("Retry-After"), time.Now()), Header: response.Header, message: message}
}

// retryAfter reads seconds or a date, and believes at most an hour.
func retryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseFloat(header, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, 3600) * float64(time.Second))
	}
	if date, err := http.ParseTime(header); err == nil {
		return min(max(date.Sub(now), 0), time.Hour)
	}
	return 0
}

// authorizationError is a failure to get a token, which has had its own retries.
type authorizationError struct{ error }

func (e *authorizationError) Unwrap() error { return e.error }
