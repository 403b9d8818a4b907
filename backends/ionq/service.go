// Package ionq runs circuits of native gates on IonQ's ion traps through version 0.4 of its API. It may import
// backends and its internal packages, circuit and schemas.
package ionq

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
)

func init() { backends.RegisterProvider("ionq", provider{}) }

type provider struct{}

type service struct {
	client *rest.Client
	key    string
}

const keyVariable, tagName = "IONQ_API_KEY", "qplumb"

func (provider) Connect(getenv func(string) string) (backends.Service, error) {
	client, err := rest.Bearer(getenv, keyVariable, "QPLUMB_IONQ_ENDPOINT", "https://api.ionq.co/v0.4")
	if err != nil {
		return nil, err
	}
	key := strings.TrimSpace(getenv(keyVariable))
	client.Refusals = []int{http.StatusBadRequest}
	client.Authorize = func(_ context.Context, header http.Header, _ string) error {
		header.Set("Authorization", "apiKey "+key)
		return nil
	}
	return &service{client, key}, nil
}

// Account has a short hash of the key, because a key sees only the jobs of its own project.
func (s *service) Account() backends.Account { return s.client.Account(s.key) }

type backend struct {
	Backend, Status  string
	Qubits           int
	Gates            []string `json:"supported_native_gates"`
	Characterization string   `json:"characterization_id"`
}

func (s *service) Devices(ctx context.Context) (listings []backends.Listing, _ error) {
	var all []backend
	err := s.client.Get(ctx, "/backends", &all)
	for _, b := range all {
		listings = append(listings, backends.Listing{Name: b.Backend, Status: b.Status, Qubits: b.Qubits})
	}
	return listings, err
}

func (s *service) backend(ctx context.Context, device string) (backend, error) {
	var all []backend
	if err := s.client.Get(ctx, "/backends", &all); err != nil {
		return backend{}, err
	}
	var names []string
	for _, b := range all {
		if b.Backend == strings.TrimSuffix(device, debiased) {
			return b, nil
		}
		names = append(names, b.Backend)
	}
	return backend{}, fmt.Errorf("IonQ has no device %q: set name to one of %s", device, rest.Printable(strings.Join(names, ", ")))
}

func (s *service) Availability(ctx context.Context, device string) (backends.Availability, error) {
	b, err := s.backend(ctx, device)
	switch status := strings.ToLower(b.Status); status {
	case "", "available", "running":
		return backends.Availability{}, err
	default:
		return backends.Availability{Closed: status, Queues: status != "retired" && status != "offline"}, err
	}
}

// Calibration is always the current one, since a job does not name its characterisation.
func (s *service) Calibration(ctx context.Context, device, _ string) ([]byte, error) {
	b, err := s.backend(ctx, device)
	if err != nil {
		return nil, err
	}
	c := calibration{Qubits: b.Qubits, Gates: b.Gates}
	if b.Characterization != "" {
		if err := s.client.Get(ctx, "/backends/"+url.PathEscape(b.Backend)+"/characterizations/"+url.PathEscape(b.Characterization), &c.Characterization); err != nil {
			return nil, err
		}
	}
	if c.Price, err = s.price(ctx, b.Backend, b.Backend != device); err != nil {
		return nil, err
	}
	return json.Marshal(c)
}

func (s *service) Submit(ctx context.Context, job backends.Job) (string, error) {
	name, debiasing := strings.CutSuffix(job.Device, debiased)
	circuits, qubits := make([]any, len(job.Programs)), 0
	for i, p := range job.Programs {
		// Without a gate set of its own, a circuit that has no gates is read as one to compile.
		circuits[i] = map[string]any{"name": strconv.Itoa(i), "gateset": "native", "qubits": p.Width, "circuit": json.RawMessage(p.Text)}
		qubits = max(qubits, p.Width)
	}
	request := map[string]any{"type": "ionq.multi-circuit.v1", "backend": name, "name": job.Tag, "metadata": map[string]string{tagName: job.Tag},
		"shots": job.Shots[0], "input": map[string]any{"gateset": "native", "qubits": qubits, "circuits": circuits},
		// Left unsaid, debiasing is on from 500 shots.
		"settings": map[string]any{"error_mitigation": map[string]bool{"debiasing": debiasing, "symmetry_verification": false}}}
	if name == simulator {
		request["noise"] = map[string]string{"model": simulatedMachine}
	}
	var reply struct{ ID string }
	err := s.client.Create(ctx, "/jobs", request, &reply)
	return reply.ID, err
}

// job is a submission, or the child that runs one of its circuits.
type job struct {
	ID, Name, Status string
	Parent           string   `json:"parent_job_id"`
	Children         []string `json:"child_job_ids"`
	Started          string   `json:"started_at"`
	Shots            int
	Metadata         map[string]any
	Failure          struct{ Code, Message string }
	Results          map[string]json.RawMessage
}

func jobPath(id string) string { return "/jobs/" + url.PathEscape(id) }

// Find reads every page, since IonQ cannot filter by metadata.
func (s *service) Find(ctx context.Context, tag string) (ids []string, _ error) {
	for query, seen := "", map[string]bool{}; !seen[query]; {
		seen[query] = true
		var page struct {
			Jobs []job
			Next string
		}
		if err := s.client.Get(ctx, "/jobs?limit=100"+query, &page); err != nil {
			return nil, err
		}
		if page.Jobs == nil {
			return nil, errors.New("IonQ's reply has no list of jobs")
		}
		for _, j := range page.Jobs {
			if j.Parent == "" && j.Metadata[tagName] == tag && !slices.Contains(ids, j.ID) {
				ids = append(ids, j.ID)
			}
		}
		if page.Next == "" {
			return ids, nil
		}
		query = "&next=" + url.QueryEscape(page.Next)
	}
	return nil, errors.New("IonQ's list of jobs repeats a page")
}

var states = map[string]backends.JobState{"submitted": backends.Queued, "ready": backends.Queued, "started": backends.Running,
	"running": backends.Running, "completed": backends.Completed, "failed": backends.Failed, "canceled": backends.Cancelled}

func (s *service) Status(ctx context.Context, id string) (backends.Status, error) {
	var j job
	if err := s.client.Get(ctx, jobPath(id), &j); err != nil {
		return backends.Status{}, err
	}
	state, err := wire.State(j.Status, states)
	status := backends.Status{State: state, Reason: cmp.Or(j.Failure.Message, j.Failure.Code)}
	status.Ran, _ = time.Parse(time.RFC3339, j.Started)
	if tag, has := j.Metadata[tagName].(string); has {
		status.Tags = []string{tag}
	}
	if err == nil && state != backends.Queued && state != backends.Running {
		status.Billed = s.billed(ctx, id, state)
	}
	return status, err
}

func (s *service) Cancel(ctx context.Context, id string) error {
	_, err := s.client.Do(ctx, rest.Request{Method: http.MethodPut, Path: jobPath(id) + "/status/cancel"})
	return err
}
