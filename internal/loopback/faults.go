package loopback

import (
	"net/http"
	"strconv"
)

// Fault is something that goes wrong with one request.
type Fault string

// Faults of any step. After the first three the request has had no effect; after the others it has.
const (
	Throttled   Fault = "throttled"   // 429
	Unavailable Fault = "unavailable" // 500
	Expired     Fault = "expired"     // 401; IBM's access token stays invalid
	Erred       Fault = "erred"       // 500
	Dropped     Fault = "dropped"     // the connection closes without a reply
	Hung        Fault = "hung"        // no reply comes
	Severed     Fault = "severed"     // the connection closes halfway through the reply
	Truncated   Fault = "truncated"   // half the reply comes, as if it were all
	None        Fault = "none"
)

// Faults of Submit that spoil the job.
const (
	Failing        Fault = "failing"
	MissingCircuit Fault = "missing-circuit"
	MissingShot    Fault = "missing-shot"
	ExtraBit       Fault = "extra-bit"
	// Inverted flips every bit that is read.
	Inverted Fault = "inverted"
	// Unlisted is Erred, with a job that the next two searches do not find.
	Unlisted Fault = "unlisted"
)

func (f Fault) send(w http.ResponseWriter, r *http.Request, status int, reply []byte) {
	w.Header().Set("Content-Type", "application/json")
	switch f {
	case Throttled:
		w.Header().Set("Retry-After", "0")
	case Erred, Unlisted:
		status, reply = http.StatusInternalServerError, []byte(`{"detail":"something went wrong"}`)
	case Hung:
		<-r.Context().Done()
		return
	case Dropped:
		panic(http.ErrAbortHandler)
	case Severed:
		w.Header().Set("Content-Length", strconv.Itoa(len(reply)))
		fallthrough
	case Truncated:
		reply = reply[:len(reply)/2]
	}
	w.WriteHeader(status)
	_, _ = w.Write(reply)
}
