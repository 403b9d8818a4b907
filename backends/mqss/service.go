// Package mqss runs circuits through the Munich Quantum Portal. It may import backends and its internal
// packages, circuit and schemas.
package mqss

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
)

func init() { backends.RegisterProvider("mqss", provider{}) }

type provider struct{}

// The portal has no tags, so it cannot search for a job.
type service struct{ client *rest.Client }

func (provider) Connect(getenv func(string) string) (backends.Service, error) {
	client, err := rest.Bearer(getenv, "MQSS_TOKEN", "QPLUMB_MQSS_ENDPOINT", "https://portal.quantum.lrz.de:4000/v1")
	if err != nil {
		return nil, err
	}
	return service{client}, nil
}

func (s service) Account() backends.Account { return s.client.Account("") }

func (s service) Devices(ctx context.Context) ([]backends.Listing, error) {
	var resources map[string]resource
	err := s.client.Get(ctx, "/resources", &resources)
	var listings []backends.Listing
	for _, name := range slices.Sorted(maps.Keys(resources)) {
		listing := backends.Listing{Name: name, Qubits: resources[name].Qubits, Status: "offline"}
		if resources[name].Online {
			listing.Status = "online"
		}
		listings = append(listings, listing)
	}
	return listings, err
}

func (s service) Calibration(ctx context.Context, device, _ string) ([]byte, error) {
	return s.client.Fetch(ctx, "/resources/"+url.PathEscape(device))
}

var pythonEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`)

// Submit sends the programs as the portal's own client does, as the text of a Python list.
func (s service) Submit(ctx context.Context, job backends.Job) (string, error) {
	quoted := make([]string, len(job.Programs))
	for i, p := range job.Programs {
		quoted[i] = "'" + pythonEscapes.Replace(p.Text) + "'"
	}
	request := map[string]any{"circuit": "[" + strings.Join(quoted, ", ") + "]", "circuit_format": "qasm",
		"resource_name": job.Device, "shots": job.Shots[0], "no_modify": true, "queued": true}
	var reply struct{ UUID string }
	err := s.client.Create(ctx, "/job", request, &reply)
	return reply.UUID, err
}

var states = map[string]backends.JobState{"pending": backends.Queued, "waiting": backends.Queued,
	"completed": backends.Completed, "failed": backends.Failed, "cancelled": backends.Cancelled}

func (s service) Status(ctx context.Context, id string) (backends.Status, error) {
	var reply struct {
		Status    string
		Reason    string `json:"cancel_reason"`
		Submitted string `json:"timestamp_submitted"`
		Scheduled string `json:"timestamp_scheduled"`
		Completed string `json:"timestamp_completed"`
	}
	if err := s.client.Get(ctx, "/job/"+url.PathEscape(id)+"/status", &reply); err != nil {
		return backends.Status{}, err
	}
	state, err := wire.State(reply.Status, states)
	// A reason or a time that cannot be had must not hold up the job.
	switch state {
	case backends.Cancelled:
		_ = s.client.Get(ctx, "/job/"+url.PathEscape(id)+"/cancel_reason", &reply)
	case backends.Completed:
		_ = s.client.Get(ctx, "/job/"+url.PathEscape(id)+"/result", &reply)
	}
	ran, _ := time.Parse(time.DateTime, cmp.Or(reply.Completed, reply.Scheduled, reply.Submitted)) // it has no zone, and is read as UTC
	return backends.Status{State: state, Reason: reply.Reason, Ran: ran}, err
}

func (s service) Result(ctx context.Context, id string) ([]byte, error) {
	return s.client.Fetch(ctx, "/job/"+url.PathEscape(id)+"/result")
}

func (s service) Cancel(ctx context.Context, id string) error {
	_, err := s.client.Do(ctx, rest.Request{Method: http.MethodDelete, Path: "/job/" + url.PathEscape(id)})
	return err
}
