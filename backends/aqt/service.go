// Package aqt runs circuits on AQT's ion traps through the Arnica API. It may import backends and its internal
// packages, circuit and schemas.
package aqt

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
)

func init() { backends.RegisterProvider("aqt", provider{}) }

type provider struct{}

const workspaceVariable = "QPLUMB_AQT_WORKSPACE"

// Arnica cannot search for a job.
type service struct {
	client    *rest.Client
	workspace string
}

func (provider) Connect(getenv func(string) string) (backends.Service, error) {
	client, err := rest.Bearer(getenv, "AQT_TOKEN", "QPLUMB_AQT_ENDPOINT", "https://arnica.aqt.eu/api/v1")
	if err != nil {
		return nil, err
	}
	client.Refusals = []int{http.StatusNotFound, http.StatusUnprocessableEntity}
	return &service{client, getenv(workspaceVariable)}, nil
}

func (s *service) Account() backends.Account { return s.client.Account("") }

type workspace struct {
	ID        string
	Accepting *bool `json:"accepting_job_submissions"`
	Resources []struct{ ID, Type string }
}

func (s *service) Devices(ctx context.Context) ([]backends.Listing, error) {
	var workspaces []workspace
	if err := s.client.Get(ctx, "/workspaces", &workspaces); err != nil {
		return nil, err
	}
	var listings []backends.Listing
	for _, w := range workspaces {
		for _, resource := range w.Resources {
			listings = append(listings, backends.Listing{Name: resource.ID, Status: resource.Type + " in workspace " + w.ID})
		}
	}
	return listings, nil
}

// Calibration has no way to ask for an earlier characterisation.
func (s *service) Calibration(ctx context.Context, device, _ string) ([]byte, error) {
	return s.client.Fetch(ctx, "/resources/"+url.PathEscape(device))
}

// workspaceOf does not choose among several workspaces, since that decides who pays.
func (s *service) workspaceOf(ctx context.Context, device string) (string, error) {
	if s.workspace != "" {
		return s.workspace, nil
	}
	var workspaces []workspace
	if err := s.client.Get(ctx, "/workspaces", &workspaces); err != nil {
		return "", err
	}
	var open []string
	for _, w := range workspaces {
		offered := slices.ContainsFunc(w.Resources, func(r struct{ ID, Type string }) bool { return r.ID == device })
		if offered && (w.Accepting == nil || *w.Accepting) {
			open = append(open, w.ID)
		}
	}
	switch len(open) {
	case 0:
		return "", fmt.Errorf("no workspace of this account accepts jobs for %s", device)
	case 1:
		return open[0], nil
	}
	return "", fmt.Errorf("%s is in the workspaces %s: choose one with %s", device, rest.Printable(strings.Join(open, ", ")), workspaceVariable)
}

func (s *service) Submit(ctx context.Context, job backends.Job) (string, error) {
	workspace, err := s.workspaceOf(ctx, job.Device)
	if err != nil {
		return "", &backends.Refusal{Err: err}
	}
	circuits := make([]any, len(job.Programs))
	for i, p := range job.Programs {
		circuits[i] = map[string]any{"repetitions": job.Shots[i], "number_of_qubits": p.Width, "quantum_circuit": json.RawMessage(p.Text)}
	}
	request := map[string]any{"job_type": "quantum_circuit", "label": job.Tag, "payload": map[string]any{"circuits": circuits}}
	var reply struct {
		Job struct {
			ID string `json:"job_id"`
		}
	}
	err = s.client.Create(ctx, "/submit/"+url.PathEscape(workspace)+"/"+url.PathEscape(job.Device), request, &reply)
	return reply.Job.ID, err
}

var states = map[string]backends.JobState{"queued": backends.Queued, "ongoing": backends.Running,
	"finished": backends.Completed, "error": backends.Failed, "cancelled": backends.Cancelled}

func (s *service) Status(ctx context.Context, id string) (backends.Status, error) {
	var reply struct {
		Job      struct{ Label string }
		Response struct {
			Status, Message string
			Timing          []struct {
				Status    string `json:"new_status"`
				Timestamp string
			} `json:"timing_data"`
		}
	}
	if err := s.client.Get(ctx, "/result/"+url.PathEscape(id), &reply); err != nil {
		return backends.Status{}, err
	}
	state, err := wire.State(reply.Response.Status, states)
	status := backends.Status{State: state, Reason: reply.Response.Message, Tags: strings.Fields(reply.Job.Label)}
	for _, change := range reply.Response.Timing {
		if change.Status == "ongoing" {
			status.Ran, _ = time.Parse(time.RFC3339, change.Timestamp)
		}
	}
	return status, err
}

func (s *service) Result(ctx context.Context, id string) ([]byte, error) {
	return s.client.Fetch(ctx, "/result/"+url.PathEscape(id))
}

// Cancel stops a job that has begun at the end of its current circuit.
func (s *service) Cancel(ctx context.Context, id string) error {
	_, err := s.client.Do(ctx, rest.Request{Method: http.MethodDelete, Path: "/jobs/" + url.PathEscape(id)})
	return err
}
