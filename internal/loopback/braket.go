package loopback

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
)

// Bucket is the one S3 bucket of Braket's server, and AccessKey the id of the key whose secret is Token.
const (
	Bucket    = "amazon-braket-loopback"
	AccessKey = "AKIDLOOPBACK"
)

// BraketOptions shape Braket's server.
type BraketOptions struct {
	// Capabilities are Braket's own document for Options.Device, to serve in place of a made-up one.
	Capabilities json.RawMessage
	// Windows replace the execution window of every day and all day.
	Windows []map[string]string
	// BucketRegion puts the bucket into another region than the device's.
	BucketRegion string
	// Sorted lists measuredQubits in ascending order, and Optimising reports a compiled program without two-qubit gates.
	Sorted, Optimising bool
}

// BraketFile returns the options that serve a file's capabilities, or those in its reply of GetDevice, at every hour.
// For any other file it returns none.
func BraketFile(path string) (options BraketOptions) {
	text, _ := os.ReadFile(path)
	var reply struct{ DeviceCapabilities string }
	if json.Unmarshal(text, &reply) == nil && reply.DeviceCapabilities != "" {
		text = []byte(reply.DeviceCapabilities)
	}
	if bytes.Contains(text, []byte(`"braketSchemaHeader"`)) {
		options.Capabilities = text
	}
	return options
}

// FailingCircuit is a fault of Submit: the first circuit of a program set fails, and the others run.
const FailingCircuit Fault = "failing-circuit"

// braket is the state of Braket's API and of S3.
type braket struct {
	*Server
	chip
	tasks map[*Job]*braketTask
}

// braketEnv leaves AWS's packages no other address, file or source of credentials.
func braketEnv(env map[string]string, url string) {
	for _, name := range []string{"QPLUMB_BRAKET_ENDPOINT", "BRAKET_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"} {
		env[name] = url
	}
	env["AWS_ACCESS_KEY_ID"], env["AWS_SECRET_ACCESS_KEY"], env["AWS_SESSION_TOKEN"] = AccessKey, Token, ""
	env["AWS_CONFIG_FILE"], env["AWS_SHARED_CREDENTIALS_FILE"], env["AWS_EC2_METADATA_DISABLED"] = os.DevNull, os.DevNull, "true"
	env["AWS_REGION"], env["QPLUMB_BRAKET_BUCKET"] = "us-west-2", Bucket
}

func (s *Server) routeBraket() {
	b := &braket{s, chipOf(s.device), map[*Job]*braketTask{}}
	s.limit(b.limits)
	s.options.Limits.LeastShots = cmp.Or(s.options.Limits.LeastShots, b.limits.LeastShots)
	s.unauthorised = b.unauthorised
	s.handle("POST /devices", Describe, b.searchDevices)
	s.handle("GET /device/{arn}", Describe, b.getDevice)
	s.handle("POST /quantum-task", Submit, b.createTask)
	s.handle("POST /quantum-tasks", Find, b.searchTasks)
	s.handle("GET /quantum-task/{id}", Poll, b.regional(s.about(func(job *Job) (int, any) { return http.StatusOK, b.describe(job) })))
	s.handle("PUT /quantum-task/{id}/cancel", Cancel, b.regional(func(c call) (int, any) {
		var request struct{ ClientToken string }
		if strictly(c.body, &request) != nil || !validToken(request.ClientToken) {
			return awsError(http.StatusBadRequest, "clientToken needs 1 to 64 characters")
		}
		if status, reply := s.about(s.cancel)(c); status != http.StatusOK {
			return status, reply
		}
		return http.StatusOK, object{"cancellationStatus": "CANCELLING", "quantumTaskArn": c.PathValue("id")}
	}))
	s.handle("GET /"+Bucket+"/{key...}", Fetch, b.getObject)
	s.handle("GET /{bucket}", Describe, func(c call) (int, any) {
		if c.PathValue("bucket") != Bucket {
			return awsError(http.StatusNotFound, "NoSuchBucket")
		}
		return awsError(http.StatusForbidden, "AccessDenied")
	})
}

func awsError(status int, format string, args ...any) (int, any) {
	return status, object{"message": fmt.Sprintf(format, args...)}
}

func validToken(token string) bool { return len(token) >= 1 && len(token) <= 64 }

// regional hides what is in another region than the one that a request was signed for.
func (b *braket) regional(h handler) handler {
	return func(c call) (int, any) {
		if signedRegion(c) != b.region {
			return awsError(http.StatusNotFound, "not found in this region")
		}
		return h(c)
	}
}

func (b *braket) arn() string { return "arn:aws:braket:" + b.region + "::device/qpu/" + b.Name }

func (b *braket) summary() object {
	return object{"deviceArn": b.arn(), "deviceName": b.Name, "providerName": b.vendor, "deviceType": "QPU", "deviceStatus": strings.ToUpper(cmp.Or(b.status, "online"))}
}

type awsSearch struct {
	Filters []struct {
		Name, Operator string
		Values         []string
	}
	MaxResults int
	NextToken  string
}

// page gives two entries at most, whatever was asked for, so that a client has to follow nextToken.
func (search awsSearch) page(field string, entries []object) (int, any) {
	from, _ := strconv.Atoi(search.NextToken)
	if search.Filters == nil || search.MaxResults > 100 || from < 0 || from > len(entries) {
		return awsError(http.StatusBadRequest, "the search needs filters, a maxResults of at most 100 and a valid nextToken")
	}
	to := min(from+2, len(entries))
	reply := object{field: append([]object{}, entries[from:to]...), "nextToken": nil}
	if to < len(entries) {
		reply["nextToken"] = strconv.Itoa(to)
	}
	return http.StatusOK, reply
}

func (b *braket) searchDevices(c call) (int, any) {
	var search awsSearch
	if err := strictly(c.body, &search); err != nil {
		return awsError(http.StatusBadRequest, "%v", err)
	}
	entries := []object{{"deviceArn": "arn:aws:braket:::device/quantum-simulator/amazon/sv1", "deviceName": "SV1", "providerName": "Amazon Braket", "deviceType": "SIMULATOR", "deviceStatus": "ONLINE"}}
	if signedRegion(c) == b.region {
		entries = append(entries, b.summary())
	}
	return search.page("devices", entries)
}

func (b *braket) getDevice(c call) (int, any) {
	if c.PathValue("arn") != b.arn() || signedRegion(c) != b.region {
		return awsError(http.StatusNotFound, "Braket device '%s' not found", c.PathValue("arn"))
	}
	capabilities := b.capabilities()
	if !strings.Contains(c.UserAgent(), "BraketSchemas/") {
		capabilities["action"] = object{}
	}
	text, _ := json.Marshal(capabilities)
	reply := b.summary()
	reply["deviceCapabilities"] = string(text)
	reply["deviceQueueInfo"] = []object{{"queue": "QUANTUM_TASKS_QUEUE", "queueSize": strconv.Itoa(len(b.jobs)), "queuePriority": "Normal"}}
	return http.StatusOK, reply
}

func (b *braket) createTask(c call) (int, any) {
	var request struct {
		ClientToken, DeviceArn, Action, DeviceParameters string
		OutputS3Bucket, OutputS3KeyPrefix                string
		Shots                                            int
		Tags                                             map[string]string
	}
	switch err := strictly(c.body, &request); {
	case err != nil:
		return awsError(http.StatusBadRequest, "%v", err)
	case !validToken(request.ClientToken) || request.OutputS3KeyPrefix == "":
		return awsError(http.StatusBadRequest, "clientToken needs 1 to 64 characters, and outputS3KeyPrefix some")
	case request.OutputS3Bucket != Bucket:
		return awsError(http.StatusBadRequest, "The bucket %s does not exist", request.OutputS3Bucket)
	case request.DeviceArn != b.arn() || signedRegion(c) != b.region:
		return awsError(http.StatusBadRequest, "there is no device %s in this region", request.DeviceArn)
	}
	receipt := func(job *Job) any { return object{"quantumTaskArn": job.ID, "status": "INITIALIZED"} }
	for job, task := range b.tasks {
		if task.token == request.ClientToken && bytes.Equal(job.Body, c.body) {
			return http.StatusCreated, receipt(job)
		} else if task.token == request.ClientToken {
			return awsError(http.StatusConflict, "the client token was used with another request")
		}
	}
	if status := strings.ToUpper(cmp.Or(b.status, "online")); status != "ONLINE" {
		return awsError(cmp.Or(map[string]int{"RETIRED": http.StatusGone}[status], http.StatusFailedDependency), "the device is %s", status)
	}
	job, task := &Job{Tag: request.Tags["qplumb"]}, &braketTask{token: request.ClientToken, tags: request.Tags, shots: request.Shots, firstFails: c.fault == FailingCircuit}
	if err := b.readAction(request.Action, job, task); err != nil {
		return awsError(http.StatusBadRequest, "%v", err)
	}
	status, reply := b.create(c, job, func() any {
		task.directory = request.OutputS3KeyPrefix + "/" + job.ID
		job.ID, b.tasks[job] = "arn:aws:braket:"+b.region+":000000000000:quantum-task/"+job.ID, task
		return receipt(job)
	})
	if status == http.StatusOK {
		status = http.StatusCreated
	}
	return status, reply
}

const awsTime = "2006-01-02T15:04:05.000Z"

func (b *braket) describe(job *Job) object {
	task, state := b.tasks[job], b.state(job)
	queue := object{"queue": "QUANTUM_TASKS_QUEUE", "queuePriority": "Normal", "position": "None"}
	reply := object{"quantumTaskArn": job.ID, "status": strings.ToUpper(string(state)), "deviceArn": b.arn(), "deviceParameters": "{}", "shots": task.shots,
		"outputS3Bucket": Bucket, "outputS3Directory": task.directory, "createdAt": job.created.UTC().Format(awsTime), "failureReason": nil, "tags": task.tags, "queueInfo": queue}
	if state == backends.Queued {
		queue["position"] = strconv.Itoa(slices.Index(b.jobs, job) + 1)
	} else {
		reply["endedAt"] = job.ran.Format(awsTime)
	}
	if state == backends.Failed {
		reply["failureReason"] = reason(job)
	}
	return reply
}

func (b *braket) searchTasks(c call) (int, any) {
	var search awsSearch
	var since time.Time
	err := strictly(c.body, &search)
	for _, filter := range search.Filters {
		if filter.Name != "createdAt" || filter.Operator != "GT" || len(filter.Values) != 1 {
			return awsError(http.StatusBadRequest, "this server has no filter %s %s", filter.Name, filter.Operator)
		}
		since, err = time.Parse(time.RFC3339, filter.Values[0])
	}
	if err != nil {
		return awsError(http.StatusBadRequest, "%v", err)
	}
	var entries []object
	for _, job := range b.jobs {
		if search.NextToken == "" {
			job.hidden--
		}
		if job.hidden < 0 && job.created.After(since) && signedRegion(c) == b.region {
			entries = append(entries, b.describe(job))
		}
	}
	return search.page("quantumTasks", entries)
}

func (b *braket) getObject(c call) (int, any) {
	if region := cmp.Or(b.options.Braket.BucketRegion, b.region); signedRegion(c) != region {
		c.reply.Set("X-Amz-Bucket-Region", region)
		return awsError(http.StatusMovedPermanently, "PermanentRedirect")
	}
	for job, task := range b.tasks {
		if name, within := strings.CutPrefix(c.PathValue("key"), task.directory+"/"); within && b.state(job) == backends.Completed {
			if task.files == nil {
				task.files = b.render(job, task)
			}
			if content, exists := task.files[name]; exists {
				job.fetched = true
				return http.StatusOK, content
			}
		}
	}
	return awsError(http.StatusNotFound, "NoSuchKey")
}
