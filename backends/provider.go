package backends

import (
	"context"
	"errors"
	"time"

	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/registry"
	"github.com/qplumb/qplumb/schemas"
)

// Provider translates between qplumb and one vendor. The journal, budgets,
// batching and the checks on replies are the caller's. Only a Service may use
// the network: the other methods must work offline and without credentials.
type Provider interface {
	// Describe reads a document that Service.Calibration returned.
	Describe(name string, calibration []byte) (*Machine, error)
	// Encode writes a circuit that fits the machine in the vendor's format. Its delays are in nanoseconds.
	Encode(m *Machine, c *circuit.Circuit) (Program, error)
	// Decode reads a document that Service.Result returned for these programs. It gives
	// one histogram for each circuit in the reply, with position i of a shot as bit i.
	Decode(reply []byte, programs []Program) ([]schemas.Histogram, error)
	// Connect takes credentials and endpoints from the environment, and sends nothing yet.
	Connect(getenv func(string) string) (Service, error)
}

// Service is a vendor's API. Every method but Submit should retry passing
// failures by itself, and no error or document may hold a secret.
type Service interface {
	// Account says, without any secret, where jobs go.
	Account() Account
	// Devices lists the machines that the account can use.
	Devices(ctx context.Context) ([]Listing, error)
	// Calibration fetches a JSON document for Provider.Describe. The reference is a
	// Status.Calibration, or empty for the current calibration.
	Calibration(ctx context.Context, device, reference string) ([]byte, error)
	// Submit creates a job and returns its id. It must never try twice. Any error
	// but a *Refusal is taken to mean that the job may exist.
	Submit(ctx context.Context, job Job) (id string, err error)
	// Status says how far a job has come.
	Status(ctx context.Context, id string) (Status, error)
	// Result fetches the raw reply of a completed job.
	Result(ctx context.Context, id string) ([]byte, error)
}

// Finder is a Service that can list the ids of the jobs with a Job.Tag. It
// returns errors.ErrUnsupported if it turns out that it cannot.
type Finder interface {
	Find(ctx context.Context, tag string) ([]string, error)
}

// Repeater is a Service that takes Job.Tag as an idempotency key: the same Job, submitted again
// within the window, gives the id of the first and creates nothing.
type Repeater interface {
	RepeatWindow() time.Duration
}

// Canceller is a Service that can ask for a job to be stopped.
type Canceller interface {
	Cancel(ctx context.Context, id string) error
}

// Account tells one place that holds jobs from another.
type Account struct {
	// ID differs where a search for a tag would not see the same jobs.
	ID string `json:"id,omitempty"`
	// Local is set if the service is a server on this machine.
	Local bool `json:"local,omitempty"`
}

// Listing is one machine of an account.
type Listing struct {
	Name, Status string
	// Qubits is 0 if the list does not say.
	Qubits int
}

// Machine is a real device as its provider describes it.
type Machine struct {
	Device *Device
	Limits Limits
	// QubitNames are the vendor's names for the qubits, if it has any.
	QubitNames []string
	// ShotGap is the pause between two shots in nanoseconds, if known.
	ShotGap float64
	// Warnings say what the calibration lacks.
	Warnings []string
	// Price is nil if the provider states none. Before a run asks to spend, it is read again from the current calibration.
	Price *Price
	// Details is whatever else Describe has to tell Encode.
	Details any
}

// Limits bound one job. Zero means no limit.
type Limits struct {
	// Circuits is per job, Shots per circuit, and Executions their product.
	Circuits, Shots, Executions int
	// Bytes bounds the total length of the programs.
	Bytes         int
	JobsPerMinute int
	// Seconds is the device time after which a job is stopped. Jobs are cut to half of it, since estimates run low.
	Seconds int
	// Operations bounds one circuit as it is sent, in place of Device.MaxOperations. Encode checks it.
	Operations int
	// MixedShots says that the circuits of a job may differ in their shots.
	MixedShots bool
	// LeastShots is the fewest that a circuit may have. A smaller number is rounded up, and paid for.
	LeastShots int
	// LeastExecutions is the fewest shots in all that a job of several circuits may have.
	LeastExecutions int
	// Gates bounds the total over the Work of the programs.
	Gates int
}

// Program is a circuit as it is sent.
type Program struct {
	Text string `json:"text"`
	// Width is the number of positions in each shot that the vendor returns.
	Width int `json:"width"`
	// Sources gives, for each classical bit, its position in a shot, or −1 if the bit
	// is never written. It is nil if the positions are the classical bits.
	Sources []int `json:"sources,omitempty"`
	// Notes say what the vendor will not do as the circuit asks. They are shown before sending.
	Notes []string `json:"notes,omitempty"`
	Work  Work     `json:"work,omitzero"`
}

// Job is one submission.
type Job struct {
	// Tag is unique to the submission, of at most 40 letters, digits and hyphens.
	Tag, Device string
	// Mode is the `program` attribute of the execute block.
	Mode     string
	Programs []Program
	// Shots has one entry for each program.
	Shots []int
	// Seconds estimates the job's time on the device, without the vendor's overheads. It is 0 if unknown.
	Seconds float64
	// Following is the number of jobs that will be sent next, and should run close to this one.
	Following int
}

// JobState is how far a job has come at the vendor.
type JobState string

// The states.
const (
	Queued    JobState = "queued"
	Running   JobState = "running"
	Completed JobState = "completed"
	Failed    JobState = "failed"
	Cancelled JobState = "cancelled"
)

// Status describes a job.
type Status struct {
	State JobState
	// Reason explains a failure.
	Reason string
	// Tags are the job's, if the vendor reports them.
	Tags []string
	// Ran is when the job ran, if known.
	Ran time.Time
	// Calibration is a reference to the calibration that the job ran under, if known.
	Calibration string
	// OutOfTime marks a failed job that was stopped at a time limit. It was billed, and would fail again.
	OutOfTime bool
	// QueuePosition is the job's place in the queue, 1 being next, or 0 if unknown.
	QueuePosition int
	// Billed is what the provider has charged for a job that has ended, if it says.
	Billed Cost
}

// Refusal is the error of a submission that certainly created no job: the request
// never left, or the reply is one that the vendor documents as a refusal.
type Refusal struct {
	Err error
	// Temporary asks for another attempt, no sooner than RetryAfter.
	Temporary  bool
	RetryAfter time.Duration
	// Answered says that the request reached the service. A gateway can turn down what it has
	// passed on, so the job's shots count against the budget until a search shows that there is none.
	Answered bool
}

// Error returns the cause's message.
func (r *Refusal) Error() string { return r.Err.Error() }

// Unwrap returns the cause.
func (r *Refusal) Unwrap() error { return r.Err }

// ErrNoCredentials is wrapped by Connect's error when the environment does not set the provider up.
var ErrNoCredentials = errors.New("no credentials")

// ErrTooLong is wrapped by Encode's error for a circuit beyond the vendor's
// limits. That circuit gets the status "refused", and the others run.
var ErrTooLong = errors.New("too long for the device")

var providers registry.Table[Provider]

// RegisterProvider makes `provider = "name"` available to device blocks. Call it from init.
// It replaces a built-in provider of the same name, and panics on any other repeated name.
func RegisterProvider(name string, provider Provider) { providers.Add(name, provider) }

// ProviderNamed returns a registered provider, or nil.
func ProviderNamed(name string) Provider {
	provider, _ := providers.Get(name)
	return provider
}

// ProviderNames lists the registered providers in order.
func ProviderNames() []string { return providers.Names() }
