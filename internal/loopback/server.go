// Package loopback serves the providers' APIs on this machine, for tests. Its servers check what they are sent,
// simulate it without noise, and fail on request. It may import backends and the layers below it.
package loopback

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/devices"
)

// Token is the credential that every server accepts, and that must appear nowhere else.
const Token = "loopback-secret-5f2c9e71d0"

// Step is a kind of request.
type Step string

// The steps.
const (
	SignIn   Step = "sign-in"
	Describe Step = "describe"
	Submit   Step = "submit"
	Find     Step = "find"
	Poll     Step = "poll"
	Fetch    Step = "fetch"
	Cancel   Step = "cancel"
	Batch    Step = "batch"
)

// Options shape a server. The zero value gives a preset device and no trouble.
type Options struct {
	// Device is served under any name. It must suit the provider's gates.
	Device *backends.Device
	// Name replaces the usual name of the device.
	Name string
	// Configuration and Properties are IBM's own documents for Device, to serve in place of made-up ones.
	Configuration, Properties json.RawMessage
	// Limits are enforced, and published where the API can. Those that are 0 are the vendor's, but for the jobs a minute.
	Limits backends.Limits
	// NoBatches is an IBM plan without batches.
	NoBatches bool
	// Idempotent makes the command provider's server create one job for a tag, and say so.
	Idempotent bool
	// Unsimulated servers check jobs and keep them queued, so that circuits of any size are cheap.
	Unsimulated bool
	// Reverse keeps a job queued until the results of all later ones have been fetched.
	Reverse bool
	// Qiskit makes IBM's sampler answer in Qiskit's encoding, whatever was asked.
	Qiskit bool
	// Format is that of IonQ's results, such as "probabilities.json.v1".
	Format string
	Braket BraketOptions
	// Watch is called before and after a request takes effect, both times before any reply.
	Watch func(step Step, after bool)
}

// Server is one provider's API.
type Server struct {
	URL string
	// Name is the name under which the device is listed.
	Name string

	provider string
	options  Options
	http     *httptest.Server
	routes   *http.ServeMux

	mutex    sync.Mutex
	device   *backends.Device
	faults   map[Step][]Fault
	jobs     []*Job
	requests int
	held     bool
	now      time.Time
	// status replaces the vendor's word for a device that is running jobs.
	status string
	// bearer is what the Authorization header must hold.
	bearer string
	// unauthorised, if set, judges credentials in place of bearer. It returns 0 for good ones.
	unauthorised handler
	// batches says of each IBM batch whether it accepts jobs.
	batches map[string]bool
}

// api is what differs between the providers.
type api struct {
	preset, name string
	route        func(*Server)
}

var apis = map[string]api{
	"ibm":     {"heron-156", "ibm_fez", (*Server).routeIBM},
	"iqm":     {"garnet-20", "garnet", (*Server).routeIQM},
	"aqt":     {"ion-20", "marten", (*Server).routeAQT},
	"mqss":    {"garnet-20", "QExa20", (*Server).routeMQSS},
	"ionq":    {"", "qpu.forte-1", (*Server).routeIonQ},
	"braket":  {"garnet-20", "iqm/Garnet", (*Server).routeBraket},
	"command": {"falcon-27", "adapted", (*Server).routeCommand},
}

// Providers lists the providers that can be served.
func Providers() []string { return []string{"ibm", "iqm", "aqt", "mqss", "ionq", "braket", "command"} }

// Start serves a provider on a free loopback port. It panics for one that Providers does not list.
func Start(provider string, options Options) *Server {
	api := apis[provider]
	s := &Server{Name: cmp.Or(options.Name, api.name), held: options.Unsimulated, batches: map[string]bool{}, provider: provider, options: options, device: options.Device,
		routes: http.NewServeMux(), faults: map[Step][]Fault{}, bearer: "Bearer " + Token}
	if s.device == nil && provider == "ionq" {
		s.device = forte()
	} else if s.device == nil {
		s.device = devices.Must(devices.Preset(api.preset))
	}
	api.route(s)
	s.routeControl()
	s.http = httptest.NewServer(s.routes)
	s.URL = s.http.URL
	return s
}

// Close stops the server.
func (s *Server) Close() {
	s.http.CloseClientConnections()
	s.http.Close()
}

// Env returns the variables that send qplumb here and nowhere else, and shorten its waits.
// For "command", QPLUMB_COMMAND has to be added: a program that calls Bridge.
func (s *Server) Env() map[string]string {
	name := strings.ToUpper(s.provider)
	env := map[string]string{"QPLUMB_PACE": "poll=1ms,retry=1ms,settle=20ms"}
	switch s.provider {
	case "ibm":
		env["QISKIT_IBM_TOKEN"], env["QISKIT_IBM_INSTANCE"] = Token, instance
		env["QPLUMB_IBM_ENDPOINT"], env["QPLUMB_IBM_IAM_ENDPOINT"], env["QPLUMB_IBM_LIMITS"] = s.URL, s.URL, "jobs_per_minute=0"
	case "ionq":
		env["IONQ_API_KEY"], env["QPLUMB_IONQ_ENDPOINT"] = Token, s.URL
	case "braket":
		braketEnv(env, s.URL)
	case "command":
	default:
		env[name+"_TOKEN"], env["QPLUMB_"+name+"_ENDPOINT"] = Token, s.URL
	}
	return env
}

func (s *Server) locked(do func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	do()
}

// Inject queues faults, one for each of the next requests of a step.
func (s *Server) Inject(step Step, faults ...Fault) {
	s.locked(func() { s.faults[step] = append(s.faults[step], faults...) })
}

// Hold keeps all jobs queued, or lets them run.
func (s *Server) Hold(held bool) { s.locked(func() { s.held = held }) }

// Recalibrate serves another device from now on.
func (s *Server) Recalibrate(device *backends.Device) { s.locked(func() { s.device = device }) }

// SetStatus gives the device a status in the vendor's words, such as "retired".
func (s *Server) SetStatus(status string) { s.locked(func() { s.status = status }) }

// SetTime makes later jobs run at a given time.
func (s *Server) SetTime(now time.Time) { s.locked(func() { s.now = now }) }

// Requests is the number of requests so far.
func (s *Server) Requests() (n int) {
	s.locked(func() { n = s.requests })
	return n
}

// Jobs returns the jobs that were created, in order.
func (s *Server) Jobs() (jobs []Job) {
	s.locked(func() {
		for _, job := range s.jobs {
			jobs = append(jobs, *job)
		}
	})
	return jobs
}

// Shots is the total over the jobs that neither failed nor were cancelled.
func (s *Server) Shots() int {
	total := 0
	for _, job := range slices.DeleteFunc(s.Jobs(), func(job Job) bool { return job.State != backends.Completed }) {
		for _, shots := range job.Shots {
			total += shots
		}
	}
	return total
}

type object = map[string]any

// call is one request, as a handler sees it.
type call struct {
	*http.Request
	body  []byte
	fault Fault
	// reply has the headers of the answer.
	reply http.Header
}

// handler runs under the server's mutex, and returns a status and a value to send as JSON.
type handler func(call) (int, any)

func (s *Server) handle(pattern string, step Step, h handler) {
	s.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		c := call{Request: r, body: body, reply: w.Header()}
		s.locked(func() {
			if s.requests++; len(s.faults[step]) > 0 {
				c.fault, s.faults[step] = s.faults[step][0], s.faults[step][1:]
			}
		})
		s.watch(step, false)
		status, reply := 0, any(nil)
		s.locked(func() { status, reply = s.answer(step, c, h) })
		s.watch(step, true)
		text, _ := json.Marshal(reply)
		c.fault.send(w, r, status, text)
	})
}

func (s *Server) watch(step Step, after bool) {
	if s.options.Watch != nil {
		s.options.Watch(step, after)
	}
}

func (s *Server) answer(step Step, c call, h handler) (int, any) {
	if c.fault == Expired && s.provider == "ibm" {
		s.bearer += "x"
	}
	switch {
	case c.fault == Throttled:
		return problem(http.StatusTooManyRequests, "slow down")
	case c.fault == Unavailable:
		return problem(http.StatusInternalServerError, "try later")
	case s.unauthorised != nil:
		if status, reply := s.unauthorised(c); status != 0 {
			return status, reply
		}
	case c.fault == Expired || step != SignIn && c.Header.Get("Authorization") != s.bearer:
		// Echoing the header, as some gateways do, shows whether a client keeps it out of its messages.
		return problem(http.StatusUnauthorized, "not accepted: %s", c.Header.Get("Authorization"))
	}
	return h(c)
}

func problem(status int, format string, args ...any) (int, any) {
	return status, object{"detail": fmt.Sprintf(format, args...)}
}

// strictly decodes a body that must have no unknown fields.
func strictly(body []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

// limit fills in the vendor's own limits where the options set none.
func (s *Server) limit(vendor backends.Limits) {
	l := &s.options.Limits
	l.Circuits, l.Shots, l.Executions = cmp.Or(l.Circuits, vendor.Circuits), cmp.Or(l.Shots, vendor.Shots), cmp.Or(l.Executions, vendor.Executions)
	l.Gates = cmp.Or(l.Gates, vendor.Gates)
	l.Bytes, l.Seconds, l.Operations = cmp.Or(l.Bytes, vendor.Bytes), cmp.Or(l.Seconds, vendor.Seconds), cmp.Or(l.Operations, vendor.Operations)
}

// routeControl gives tests in other processes the means of those in this one.
func (s *Server) routeControl() {
	s.routes.HandleFunc("GET /control/jobs", func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(append([]Job{}, s.Jobs()...))
	})
	s.routes.HandleFunc("POST /control/inject/{step}/{fault}", func(_ http.ResponseWriter, r *http.Request) {
		s.Inject(Step(r.PathValue("step")), Fault(r.PathValue("fault")))
	})
	s.routes.HandleFunc("POST /control/hold/{held}", func(_ http.ResponseWriter, r *http.Request) { s.Hold(r.PathValue("held") == "true") })
	s.routes.HandleFunc("POST /control/reply/{id}", func(_ http.ResponseWriter, r *http.Request) {
		reply, _ := io.ReadAll(r.Body)
		s.locked(func() {
			if job := s.job(r.PathValue("id")); job != nil {
				job.reply = reply
			}
		})
	})
}
