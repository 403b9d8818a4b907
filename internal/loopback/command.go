package loopback

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"github.com/qplumb/qplumb/backends/devices"
)

// Bridge is a program for the command provider: it passes one request to the server at a URL.
func Bridge(url string, in io.Reader, out io.Writer) error {
	body, err := io.ReadAll(in)
	if err != nil {
		return err
	}
	var header struct{ Operation, ID string }
	if err := json.Unmarshal(body, &header); err != nil {
		return err
	}
	request, err := http.NewRequest(http.MethodPost, url+"/"+header.Operation+"/"+header.ID, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+Token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	switch response.StatusCode / 100 {
	case 2:
		_, err = io.Copy(out, response.Body)
		return err
	case 4:
		reply := object{"error": response.Status, "not_created": true}
		if response.StatusCode == http.StatusTooManyRequests {
			reply["retry_after"] = 0.001
		}
		return json.NewEncoder(out).Encode(reply)
	}
	return errors.New(response.Status)
}

func (s *Server) routeCommand() {
	s.handle("POST /list/", Describe, func(call) (int, any) {
		reply := object{"devices": []object{{"name": s.Name, "qubits": len(s.device.Qubits)}}}
		if s.options.Idempotent {
			reply["idempotent_seconds"] = 3600
		}
		return http.StatusOK, reply
	})
	s.handle("POST /describe/", Describe, func(call) (int, any) {
		device, err := devices.Marshal(s.device)
		if err != nil {
			return problem(http.StatusInternalServerError, "%v", err)
		}
		l := s.options.Limits
		return http.StatusOK, object{"device": json.RawMessage(device), "limits": object{"circuits": l.Circuits, "shots": l.Shots, "executions": l.Executions}}
	})
	s.handle("POST /submit/", Submit, func(c call) (int, any) {
		var request struct {
			Tag      string
			Circuits []struct {
				QASM  string
				Shots int
			}
		}
		err := json.Unmarshal(c.body, &request)
		for _, earlier := range s.jobs {
			if s.options.Idempotent && earlier.Tag == request.Tag {
				return http.StatusOK, object{"id": earlier.ID}
			}
		}
		job := &Job{Tag: request.Tag, render: func(job *Job) any { return object{"counts": job.counts()} }}
		for _, sent := range request.Circuits {
			err = errors.Join(err, s.add(job, sent.QASM, sent.Shots))
		}
		if err != nil {
			return problem(http.StatusBadRequest, "%v", err)
		}
		return s.create(c, job, func() any { return object{"id": job.ID} })
	})
	s.handle("POST /find/", Find, func(c call) (int, any) {
		var request struct{ Tag string }
		_ = json.Unmarshal(c.body, &request)
		ids := []string{}
		for _, job := range s.tagged(request.Tag) {
			ids = append(ids, job.ID)
		}
		return http.StatusOK, object{"ids": ids}
	})
	s.handle("POST /status/{id}", Poll, s.about(func(job *Job) (int, any) {
		return http.StatusOK, object{"state": s.state(job), "reason": reason(job), "time": job.ran, "tags": []string{job.Tag}}
	}))
	s.handle("POST /result/{id}", Fetch, s.about(s.result))
	s.handle("POST /cancel/{id}", Cancel, s.about(s.cancel))
}
