// Package ibm runs circuits on the IBM Quantum Platform. It may import backends and its internal packages,
// circuit, schemas and internal/schedule.
package ibm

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
	"sync"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
)

func init() { backends.RegisterProvider("ibm", provider{}) }

type provider struct{}

type service struct {
	client   *rest.Client
	instance string

	// mutex guards batches, which says that they are worth asking for, and the open batch, if any.
	mutex   sync.Mutex
	batches bool
	batch   *batch
}

func (s *service) Account() backends.Account { return s.client.Account(s.instance) }

func (s *service) Devices(ctx context.Context) ([]backends.Listing, error) {
	var reply struct {
		Devices []struct {
			Name   string
			Status struct{ Name string }
			Qubits int
			Queue  int `json:"queue_length"`
		}
	}
	err := s.client.Get(ctx, "/backends", &reply)
	var listings []backends.Listing
	for _, d := range reply.Devices {
		listings = append(listings, backends.Listing{Name: d.Name, Qubits: d.Qubits, Status: d.Status.Name + ", " + strconv.Itoa(d.Queue) + " in the queue"})
	}
	return listings, err
}

// Calibration takes a time as its reference.
func (s *service) Calibration(ctx context.Context, device, reference string) ([]byte, error) {
	var c calibration
	path := "/backends/" + url.PathEscape(device)
	if err := s.client.Get(ctx, path+"/configuration", &c.Configuration); err != nil {
		return nil, err
	}
	if path += "/properties"; reference != "" {
		path += "?updated_before=" + url.QueryEscape(reference)
	}
	if err := s.client.Get(ctx, path, &c.Properties); err != nil {
		return nil, err
	}
	return json.Marshal(c)
}

func (s *service) Submit(ctx context.Context, job backends.Job) (string, error) {
	request := object{"program_id": "sampler", "backend": job.Device, "tags": []string{job.Tag}, "cost": timeCap(job), "params": samplerParams(job)}
	if job.Mode == "executor" {
		request["program_id"], request["params"] = "executor", executorParams(job)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.chooseBatch(ctx, job); s.batch != nil {
		request["session_id"] = s.batch.ID
	}
	var reply struct{ ID string }
	err := s.client.Create(ctx, "/jobs", request, &reply)
	s.afterSubmit(ctx, job, err)
	return reply.ID, err
}

func (s *service) Find(ctx context.Context, tag string) ([]string, error) {
	var reply struct {
		Jobs *[]struct {
			ID   string
			Tags *[]string
		}
	}
	if err := s.client.Get(ctx, "/jobs?limit=200&exclude_params=true&tags="+url.QueryEscape(tag), &reply); err != nil {
		return nil, err
	}
	if reply.Jobs == nil {
		return nil, errors.New("the search for the tag returned no list of jobs")
	}
	var ids []string
	for _, job := range *reply.Jobs {
		if job.Tags == nil || slices.Contains(*job.Tags, tag) {
			ids = append(ids, job.ID)
		}
	}
	return ids, nil
}

var states = map[string]backends.JobState{"queued": backends.Queued, "running": backends.Running, "completed": backends.Completed,
	"failed": backends.Failed, "cancelled": backends.Cancelled, "cancelled - ran too long": backends.Failed}

func (s *service) Status(ctx context.Context, id string) (backends.Status, error) {
	var reply struct {
		Status string
		Tags   []string
		State  struct {
			Status, Reason string
			Code           any `json:"reason_code"`
			CamelCode      any `json:"reasonCode"`
		}
	}
	if err := s.client.Get(ctx, "/jobs/"+url.PathEscape(id)+"?exclude_params=true", &reply); err != nil {
		return backends.Status{}, err
	}
	state, err := wire.State(cmp.Or(reply.State.Status, reply.Status), states)
	status := backends.Status{State: state, Reason: reply.State.Reason, Tags: reply.Tags}
	const ranTooLong = "1305"
	if (state == backends.Cancelled || state == backends.Failed) && (strings.Contains(fmt.Sprint(reply.State.Code, reply.State.CamelCode), ranTooLong) || strings.Contains(strings.ToLower(reply.Status), "too long")) {
		status.State, status.Reason, status.OutOfTime = backends.Failed, cmp.Or(status.Reason, "it ran too long"), true
	}
	if state == backends.Completed {
		var metrics struct{ Timestamps struct{ Running string } }
		_ = s.client.Get(ctx, "/jobs/"+url.PathEscape(id)+"/metrics", &metrics) // a missing time must not hold up the results
		status.Calibration = metrics.Timestamps.Running
		status.Ran, _ = time.Parse(time.RFC3339, status.Calibration)
	}
	return status, err
}

func (s *service) Result(ctx context.Context, id string) ([]byte, error) {
	return s.client.Fetch(ctx, "/jobs/"+url.PathEscape(id)+"/results")
}

func (s *service) Cancel(ctx context.Context, id string) error {
	_, err := s.client.Do(ctx, rest.Request{Method: http.MethodPost, Path: "/jobs/" + url.PathEscape(id) + "/cancel"})
	return err
}
