// Package iqm runs circuits on IQM's machines through the IQM Server API v1. It may import backends and its
// internal packages, circuit, schemas and internal/schedule.
package iqm

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
)

func init() { backends.RegisterProvider("iqm", provider{}) }

type provider struct{}

// The API takes a tag, but has no call that searches for one.
type service struct {
	client   *rest.Client
	timeslot bool
	// overT2 is the longest circuit as a multiple of its worst T2: 0 for any length, nil for the server's choice.
	overT2 *float64
}

const timeslotVariable, overT2Variable = "QPLUMB_IQM_TIMESLOT", "QPLUMB_IQM_MAX_DURATION_OVER_T2"

func (provider) Connect(getenv func(string) string) (backends.Service, error) {
	client, err := rest.Bearer(getenv, "IQM_TOKEN", "QPLUMB_IQM_ENDPOINT", "https://resonance.iqm.tech/api/v1")
	if err != nil {
		return nil, err
	}
	// A 409 is left out: a conflict may be with the job itself.
	client.Refusals = []int{http.StatusBadRequest, http.StatusNotFound, http.StatusUnprocessableEntity}
	s := service{client: client}
	if s.timeslot, err = strconv.ParseBool(cmp.Or(strings.TrimSpace(getenv(timeslotVariable)), "false")); err != nil {
		return nil, fmt.Errorf("%s must be true or false", timeslotVariable)
	}
	// A benchmark's longest sequences are meant to outlast T2.
	if text := cmp.Or(strings.TrimSpace(getenv(overT2Variable)), "0"); text != "server" {
		ratio, err := strconv.ParseFloat(text, 64)
		if err != nil || !(ratio >= 0) || math.IsInf(ratio, 0) {
			return nil, fmt.Errorf("%s must be a number that is not negative, or the word server", overT2Variable)
		}
		s.overT2 = &ratio
	}
	return s, nil
}

func (s service) Account() backends.Account { return s.client.Account("") }

func (s service) Devices(ctx context.Context) ([]backends.Listing, error) {
	var reply struct {
		Computers []struct{ ID, Alias string } `json:"quantum_computers"`
	}
	err := s.client.Get(ctx, "/quantum-computers", &reply)
	var listings []backends.Listing
	for _, computer := range reply.Computers {
		listings = append(listings, backends.Listing{Name: cmp.Or(computer.Alias, computer.ID)})
	}
	return listings, err
}

// Calibration gathers the replies that Describe reads. Servers differ in which of the optional ones they offer.
func (s service) Calibration(ctx context.Context, device, reference string) ([]byte, error) {
	computer, sets := "/quantum-computers/"+url.PathEscape(device), "/calibration-sets/"+url.PathEscape(device)+"/"
	var static, dynamic json.RawMessage
	if err := s.client.Get(ctx, computer+"/artifacts/static-quantum-architectures", &static); err != nil {
		return nil, err
	}
	set := cmp.Or(reference, "default")
	if err := s.client.Get(ctx, sets+url.PathEscape(set)+"/dynamic-quantum-architecture", &dynamic); err != nil {
		return nil, err
	}
	var named struct {
		ID string `json:"calibration_set_id"`
	}
	if err := json.Unmarshal(dynamic, &named); err != nil {
		return nil, err
	}
	// The default set can change between two calls, so the rest is asked for by id.
	sets += url.PathEscape(cmp.Or(named.ID, set))
	document := map[string]json.RawMessage{"version": strconv.AppendInt(nil, documentVersion, 10), "static": static, "dynamic": dynamic}
	for _, optional := range [][2]string{{"limits", computer + "/limits"}, {"metrics", sets + "/metrics"}} {
		var part json.RawMessage
		switch err := s.client.Get(ctx, optional[1], &part); {
		case err == nil:
			document[optional[0]] = part
		case !rest.HasStatus(err, http.StatusNotFound) && !rest.HasStatus(err, http.StatusForbidden):
			return nil, err
		}
	}
	// The set adds only gate times, and servers without it decline in many ways.
	if part, err := s.client.Fetch(ctx, sets); err == nil && json.Unmarshal(part, new(struct{ Observations []observation })) == nil {
		document["set"] = part
	} else if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return json.Marshal(document)
}

func (s service) Submit(ctx context.Context, job backends.Job) (string, error) {
	circuits := make([]any, len(job.Programs))
	for i, p := range job.Programs {
		// A top-up sends a stored text, which may be the first release's.
		circuits[i] = map[string]any{"name": "c" + strconv.Itoa(i), "instructions": json.RawMessage(withPoints(p.Text))}
	}
	request := map[string]any{"circuits": circuits, "shots": job.Shots[0],
		"calibration_set_id": nil, "dd_mode": "disabled", "heralding_mode": "none", "max_circuit_duration_over_t2": s.overT2}
	query := url.Values{"tag": {job.Tag}, "use_timeslot": {strconv.FormatBool(s.timeslot)}}
	var reply struct{ ID string }
	err := s.client.Create(ctx, "/jobs/"+url.PathEscape(job.Device)+"/circuit?"+query.Encode(), request, &reply)
	return reply.ID, err
}

var states = map[string]backends.JobState{"waiting": backends.Queued, "processing": backends.Running,
	"completed": backends.Completed, "failed": backends.Failed, "cancelled": backends.Cancelled}

func (s service) Status(ctx context.Context, id string) (backends.Status, error) {
	var reply struct {
		Status, Tag string
		Ahead       *int `json:"queue_position"`
		Errors      []struct{ Message string }
		Timeline    []struct{ Status, Timestamp string }
		Compilation struct {
			Set string `json:"calibration_set_id"`
		}
	}
	if err := s.client.Get(ctx, "/jobs/"+url.PathEscape(id), &reply); err != nil {
		return backends.Status{}, err
	}
	state, err := wire.State(reply.Status, states)
	status := backends.Status{State: state, Tags: strings.Fields(reply.Tag), Calibration: reply.Compilation.Set}
	if reply.Ahead != nil && state == backends.Queued {
		status.QueuePosition = *reply.Ahead + 1
	}
	for _, e := range reply.Errors {
		status.Reason = strings.TrimSpace(status.Reason + " " + e.Message)
	}
	for _, entry := range reply.Timeline {
		if entry.Status == "execution_started" || entry.Status == "completed" && status.Ran.IsZero() {
			status.Ran, _ = time.Parse(time.RFC3339, entry.Timestamp)
		}
	}
	return status, err
}

func (s service) Result(ctx context.Context, id string) ([]byte, error) {
	return s.client.Fetch(ctx, "/jobs/"+url.PathEscape(id)+"/artifacts/measurements")
}

func (s service) Cancel(ctx context.Context, id string) error {
	_, err := s.client.Do(ctx, rest.Request{Method: http.MethodPost, Path: "/jobs/" + url.PathEscape(id) + "/cancel"})
	return err
}
