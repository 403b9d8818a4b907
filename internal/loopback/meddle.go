package loopback

import (
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
)

// Gateway puts a function between the clients and the server, as a vendor's gateway stands. It gets each request with
// a function that passes it on and returns the id of the job that this created, or "". It returns a status to answer
// in place of the server's reply, 0 for that reply, or −1 to close the connection. Call it before any request.
func (s *Server) Gateway(meddle func(pass func() (created string)) (status int)) {
	inner := s.http.Config.Handler
	s.http.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, dropped := httptest.NewRecorder(), false
		status := meddle(func() (created string) {
			before := 0
			s.locked(func() { before = len(s.jobs) })
			defer func() {
				if cause := recover(); cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // a panic's value
					panic(cause)
				} else if cause != nil {
					dropped = true
				}
				s.locked(func() {
					if len(s.jobs) > before {
						created = s.jobs[before].ID
					}
				})
			}()
			inner.ServeHTTP(reply, r)
			return ""
		})
		switch {
		case status < 0 || status == 0 && dropped:
			panic(http.ErrAbortHandler)
		case status > 0:
			http.Error(w, `{"detail":"said the gateway"}`, status)
		default:
			maps.Copy(w.Header(), reply.Header())
			w.WriteHeader(reply.Code)
			_, _ = w.Write(reply.Body.Bytes())
		}
	})
}

// Unlist keeps a job out of searches until CatchUp.
func (s *Server) Unlist(id string) { s.locked(func() { s.job(id).hidden = math.MaxInt32 }) }

// CatchUp lets searches find every job.
func (s *Server) CatchUp() {
	s.locked(func() {
		for _, job := range s.jobs {
			job.hidden = 0
		}
	})
}

// Calm drops the faults that are still queued.
func (s *Server) Calm() { s.locked(func() { clear(s.faults) }) }

// Counts returns each circuit's outcomes, with bit 0 rightmost.
func (job *Job) Counts() []map[string]int { return job.counts() }
