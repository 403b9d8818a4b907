package braket

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/capabilities"
	"github.com/qplumb/qplumb/backends/internal/pace"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/backends/internal/wire"
)

// tagKey is the AWS tag that holds a job's tag.
const tagKey = "qplumb"

// Ready says what would keep any task from being created.
func (s *service) Ready(ctx context.Context, device string) error {
	arn, err := s.arn(ctx, device)
	if err != nil {
		return err
	}
	bucket, _, err := bucketIn(regionOf(arn), s.getenv(bucketVariable))
	if err != nil {
		return err
	}
	return s.checkBucket(ctx, regionOf(arn), bucket)
}

// RepeatWindow is short, since AWS does not say how long it remembers a client token. After it, the tag is searched for.
func (*service) RepeatWindow() time.Duration { return 10 * time.Minute }

func (s *service) Submit(ctx context.Context, job backends.Job) (string, error) {
	client, request, err := s.request(ctx, job)
	if err != nil {
		return "", &backends.Refusal{Err: err}
	}
	var reply listing
	err = client.Create(ctx, "/quantum-task", request, &reply)
	return reply.QuantumTaskArn, err
}

// request is the same for the same job, as a repeated token needs. Without deviceParameters, IonQ does no debiasing.
func (s *service) request(ctx context.Context, job backends.Job) (*rest.Client, any, error) {
	arn, err := s.arn(ctx, job.Device)
	if err != nil {
		return nil, nil, err
	}
	bucket, prefix, err := bucketIn(regionOf(arn), s.getenv(bucketVariable))
	if err != nil {
		return nil, nil, err
	}
	if len(job.Shots) == 0 || slices.Min(job.Shots) != slices.Max(job.Shots) {
		return nil, nil, errors.New("the circuits of a task must have the same number of shots")
	}
	action := func(kind, field string, content any) any {
		return map[string]any{"braketSchemaHeader": map[string]string{"name": kind, "version": "1"}, field: content}
	}
	programs := make([]any, len(job.Programs))
	for i, p := range job.Programs {
		programs[i] = action(capabilities.Program, "source", p.Text)
	}
	task := programs[0]
	if len(programs) > 1 {
		task = action(capabilities.ProgramSet, "programs", programs)
	}
	text, err := json.Marshal(task)
	if err != nil {
		return nil, nil, err
	}
	client, err := s.clientFor(arn)
	return client, map[string]any{"clientToken": job.Tag, "tags": map[string]string{tagKey: job.Tag}, "deviceArn": arn,
		"shots": job.Shots[0] * len(programs), "outputS3Bucket": bucket, "outputS3KeyPrefix": prefix, "action": string(text)}, err
}

// Find reads all the tasks of every region, since Braket cannot filter by tag.
func (s *service) Find(ctx context.Context, tag string) ([]string, error) {
	return s.find(ctx, tag, regions, nil)
}

// FindSince is Find for a job whose device and time are known, which leaves far fewer tasks to read.
func (s *service) FindSince(ctx context.Context, tag, device string, created time.Time) ([]string, error) {
	arn, err := s.arn(ctx, device)
	if err != nil {
		return nil, err
	}
	// AWS takes no signature from a clock that is more than 15 minutes out.
	since := created.Add(-time.Hour).UTC().Format(time.RFC3339)
	return s.find(ctx, tag, []string{regionOf(arn)}, []any{map[string]any{"name": "createdAt", "operator": "GT", "values": []string{since}}})
}

func (s *service) find(ctx context.Context, tag string, regions []string, filters []any) (arns []string, _ error) {
	for _, region := range regions {
		err := s.search(ctx, region, "/quantum-tasks", filters, func(task listing) {
			if task.Tags[tagKey] == tag && !slices.Contains(arns, task.QuantumTaskArn) {
				arns = append(arns, task.QuantumTaskArn)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return arns, nil
}

type task struct {
	Status, FailureReason, EndedAt    string
	OutputS3Bucket, OutputS3Directory string
	Tags                              map[string]string
	QueueInfo                         struct{ Position string }
}

// task asks a few times, since a task that has just been created may not be known yet.
func (s *service) task(ctx context.Context, arn string) (t task, _ error) {
	const attempts = 4
	client, err := s.clientFor(arn)
	if err != nil {
		return t, err
	}
	for attempt := 1; ; attempt++ {
		err = client.Get(ctx, "/quantum-task/"+segment(arn)+"?additionalAttributeNames=QueueInfo", &t)
		if attempt == attempts || !rest.HasStatus(err, http.StatusNotFound) || pace.Sleep(ctx, pace.Backoff(s.pace.Retry, attempt-1)) != nil {
			return t, err
		}
	}
}

// A task that is being cancelled may still complete.
var states = map[string]backends.JobState{"initialized": backends.Queued, "created": backends.Queued, "queued": backends.Queued, "running": backends.Running,
	"cancelling": backends.Running, "completed": backends.Completed, "failed": backends.Failed, "cancelled": backends.Cancelled}

func (s *service) Status(ctx context.Context, id string) (backends.Status, error) {
	t, err := s.task(ctx, id)
	if err != nil {
		return backends.Status{}, err
	}
	status := backends.Status{Reason: t.FailureReason}
	if tag := t.Tags[tagKey]; tag != "" {
		status.Tags = []string{tag}
	}
	status.Ran, _ = time.Parse(time.RFC3339, t.EndedAt)
	status.QueuePosition, _ = strconv.Atoi(t.QueueInfo.Position)
	status.State, err = wire.State(t.Status, states)
	return status, err
}

func (s *service) Cancel(ctx context.Context, id string) error {
	client, err := s.clientFor(id)
	if err != nil {
		return err
	}
	// The task's own id serves as the token: it has the right length, and is the same on every attempt.
	body := fmt.Appendf(nil, `{"clientToken":%q}`, segment(id[max(0, len(id)-36):]))
	_, err = client.Do(ctx, rest.Request{Method: http.MethodPut, Path: "/quantum-task/" + segment(id) + "/cancel", ContentType: "application/json", Body: body})
	return err
}
