package loopback

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
)

const instance = "crn:v1:bluemix:public:quantum-computing:us-east:a/loopback:instance::"

const calibrated = "2026-01-01T00:00:00Z"

func (s *Server) routeIBM() {
	s.limit(backends.Limits{Executions: 10_000_000, Bytes: 300_000_000, Seconds: 10800})
	// IBM's own client reads the token's life from it, as a JSON web token.
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Appendf(nil, `{"iat":%d,"exp":%d}`, time.Now().Unix(), time.Now().Unix()+3600)
	s.bearer = "Bearer " + encode([]byte(`{"alg":"none"}`)) + "." + encode(claims) + "." + strings.ToUpper(Token) + "AA"
	s.handle("POST /identity/token", SignIn, func(c call) (int, any) {
		if form, _ := url.ParseQuery(string(c.body)); form.Get("apikey") != Token || form.Get("grant_type") != "urn:ibm:params:oauth:grant-type:apikey" {
			return problem(http.StatusBadRequest, "unknown key in %s", c.body)
		}
		return http.StatusOK, object{"access_token": strings.TrimPrefix(s.bearer, "Bearer "), "expires_in": 3600}
	})
	handle := func(method, path string, step Step, h handler) {
		s.handle(method+" /api/v1"+path, step, func(c call) (int, any) {
			if c.Header.Get("Service-CRN") != instance || c.Header.Get("IBM-API-Version") == "" {
				return problem(http.StatusBadRequest, "Service-CRN or IBM-API-Version is wrong")
			}
			return h(c)
		})
	}
	handle("GET", "/backends", Describe, func(call) (int, any) {
		return http.StatusOK, object{"devices": []object{{"name": s.Name, "status": object{"name": "online"}, "qubits": len(s.device.Qubits), "queue_length": 0}}}
	})
	handle("GET", "/backends/{name}/configuration", Describe, func(c call) (int, any) { return http.StatusOK, s.configuration(c.PathValue("name")) })
	handle("GET", "/backends/{name}/properties", Describe, func(c call) (int, any) {
		if s.options.Properties != nil {
			return http.StatusOK, s.options.Properties
		}
		return http.StatusOK, ibmProperties(c.PathValue("name"), s.device)
	})
	handle("POST", "/sessions", Batch, s.openBatch)
	handle("PATCH", "/sessions/{id}", Batch, func(c call) (int, any) {
		s.batches[c.PathValue("id")] = false
		return http.StatusOK, object{}
	})
	handle("POST", "/jobs", Submit, s.submitIBM)
	describe := func(job *Job) object {
		state := string(s.state(job))
		state = strings.ToUpper(state[:1]) + state[1:]
		if job.OutOfTime && s.state(job) == backends.Failed {
			return object{"id": job.ID, "tags": []string{job.Tag}, "status": "Cancelled - Ran too long", "state": object{"status": "Cancelled", "reason_code": 1305}}
		}
		return object{"id": job.ID, "backend": s.Name, "tags": []string{job.Tag}, "status": state, "created": job.ran,
			"state": object{"status": state, "reason": reason(job)}}
	}
	handle("GET", "/jobs", Find, func(c call) (int, any) {
		jobs := []object{}
		for _, job := range s.tagged(c.URL.Query().Get("tags")) {
			jobs = append(jobs, describe(job))
		}
		return http.StatusOK, object{"jobs": jobs, "count": len(jobs), "offset": 0, "limit": 200}
	})
	handle("GET", "/jobs/{id}", Poll, s.about(func(job *Job) (int, any) { return http.StatusOK, describe(job) }))
	handle("GET", "/jobs/{id}/metrics", Poll, s.about(func(job *Job) (int, any) {
		return http.StatusOK, object{"timestamps": object{"created": job.ran, "running": job.ran, "finished": job.ran}}
	}))
	handle("GET", "/jobs/{id}/results", Fetch, s.about(s.result))
	handle("POST", "/jobs/{id}/cancel", Cancel, s.about(s.cancel))
}

func reason(job *Job) string {
	if job.State == backends.Failed {
		return "the fridge warmed up"
	}
	return ""
}

func (s *Server) submitIBM(c call) (int, any) {
	var request ibmRequest
	job := &Job{}
	err := json.Unmarshal(c.body, &request)
	switch {
	case err != nil:
	case request.Program == "sampler":
		err = s.readSampler(request.Params, job)
	case request.Program == "executor":
		err = s.readExecutor(request.Params, job)
	default:
		err = errors.New("unknown program")
	}
	if err == nil {
		err = s.checkIBM(request, job, len(c.body))
	}
	if job.Tag = strings.Join(request.Tags, " "); err != nil {
		return problem(http.StatusBadRequest, "%v", err)
	}
	return s.create(c, job, func() any { return object{"id": job.ID, "backend": request.Backend} })
}

func (s *Server) readSampler(text []byte, job *Job) error {
	params := struct {
		Version int
		Qiskit  bool `json:"support_qiskit"`
		Pubs    [][3]any
		Options map[string]map[string]bool
	}{Qiskit: true}
	if err := strictly(text, &params); err != nil {
		return err
	}
	if o := params.Options; o["dynamical_decoupling"]["enable"] || o["twirling"]["enable_gates"] || o["twirling"]["enable_measure"] {
		return errors.New("this server neither decouples nor twirls")
	}
	for _, pub := range params.Pubs {
		program, _ := pub[0].(string)
		shots, _ := pub[2].(float64)
		if err := s.addIBM(job, program, int(shots)); err != nil {
			return err
		}
		if job.Shots[0] != int(shots) {
			return errors.New("the pubs differ in their shots")
		}
	}
	if job.render = plainResult; params.Qiskit || s.options.Qiskit {
		job.render = qiskitResult
	}
	return nil
}

func (s *Server) readExecutor(text []byte, job *Job) error {
	var params struct {
		Version string `json:"schema_version"`
		Program struct {
			Shots    int
			Circuits struct{ Data []string }
			Items    []object
		} `json:"quantum_program"`
	}
	if err := json.Unmarshal(text, &params); err != nil || params.Version != "v2.0" || len(params.Program.Items) != len(params.Program.Circuits.Data) {
		return errors.New("these are not the parameters of schema v2.0")
	}
	for _, program := range params.Program.Circuits.Data {
		if err := s.addIBM(job, program, params.Program.Shots); err != nil {
			return err
		}
	}
	job.render = executorResult
	return nil
}

func number(shot []int) *big.Int {
	n := new(big.Int)
	for k, bit := range shot {
		n.SetBit(n, k, uint(bit))
	}
	return n
}

func deflate(data []byte) []byte {
	var packed bytes.Buffer
	writer := zlib.NewWriter(&packed)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return packed.Bytes()
}

func plainResult(job *Job) any {
	results := []object{}
	for _, shots := range job.outcomes {
		var samples []string
		for _, shot := range shots {
			samples = append(samples, "0x"+number(shot).Text(16))
		}
		results = append(results, object{"data": object{"c": object{"samples": samples, "num_bits": len(shots[0])}}, "metadata": object{}})
	}
	return object{"results": results, "metadata": object{"version": 2}}
}

func qiskitResult(job *Job) any {
	wrap := func(kind string, value any) object { return object{"__type__": kind, "__value__": value} }
	pubs := []object{}
	for _, shots := range job.outcomes {
		stride := (len(shots[0]) + 7) / 8
		file := fmt.Appendf([]byte("\x93NUMPY\x01\x00\x76\x00"), "%-117s\n",
			fmt.Sprintf("{'descr': '|u1', 'fortran_order': False, 'shape': (%d, %d), }", len(shots), stride))
		for _, shot := range shots {
			file = append(file, number(shot).FillBytes(make([]byte, stride))...)
		}
		bits := wrap("BitArray", object{"array": wrap("ndarray", deflate(file)), "num_bits": len(shots[0])})
		data := wrap("DataBin", object{"field_names": []string{"c"}, "field_types": []string{"BitArray"}, "shape": []int{}, "fields": object{"c": bits}})
		pubs = append(pubs, wrap("SamplerPubResult", object{"data": data, "metadata": object{"circuit_metadata": object{}}}))
	}
	return wrap("PrimitiveResult", object{"pub_results": pubs, "metadata": object{"version": 2}})
}

func executorResult(job *Job) any {
	items := []object{}
	for _, shots := range job.outcomes {
		bits := slices.Concat(shots...)
		packed := number(bits).FillBytes(make([]byte, (len(bits)+7)/8))
		slices.Reverse(packed)
		tensor := object{"dtype": "bool", "shape": []int{len(shots), len(shots[0])}, "data": deflate(packed)}
		items = append(items, object{"results": object{"c": tensor}, "metadata": object{}})
	}
	return object{"schema_version": "v2.0", "data": items, "metadata": object{"chunk_timing": []any{}}}
}

func ibmConfiguration(name string, d *backends.Device) object {
	var basis []string
	var couplings [][2]int
	var coords [][2]float64
	for _, gate := range d.Basis {
		basis = append(basis, gate.String())
	}
	for _, e := range d.Edges {
		if couplings = append(couplings, [2]int{e.From, e.To}); !slices.Contains(basis, e.Gate.String()) {
			basis = append(basis, e.Gate.String())
		}
	}
	for _, q := range d.Qubits {
		coords = append(coords, [2]float64{q.X, q.Y})
	}
	configuration := object{"backend_name": name, "n_qubits": len(d.Qubits), "basis_gates": basis, "coupling_map": couplings, "coords": coords, "default_rep_delay": 250,
		"backend_version": "1.0.0", "online_date": calibrated, "gates": []any{}, "local": false, "simulator": false, "conditional": false, "open_pulse": false, "memory": true,
		"supported_instructions": append(slices.Clone(basis), "delay", "measure", "reset", "if_else")}
	if d.Tick > 0 {
		steps := int(d.Grid/d.Tick + 0.5)
		configuration["dt"], configuration["timing_constraints"] = d.Tick, object{"pulse_alignment": steps, "acquire_alignment": steps}
	}
	return configuration
}

func ibmProperties(name string, d *backends.Device) object {
	record := func(name string, value float64, unit string) object {
		return object{"name": name, "value": value, "unit": unit, "date": calibrated}
	}
	var qubits [][]object
	var gates []object
	gate := func(name string, failure, length float64, on ...int) {
		gates = append(gates, object{"gate": name, "name": fmt.Sprint(name, on), "qubits": on, "parameters": []object{record("gate_error", failure, ""), record("gate_length", length, "ns")}})
	}
	for i, q := range d.Qubits {
		qubits = append(qubits, []object{record("T1", q.T1/1e3, "us"), record("T2", q.T2/1e3, "us"), record("readout_length", q.MeasureTime, "ns"),
			record("prob_meas1_prep0", q.ZeroToOne, ""), record("prob_meas0_prep1", q.OneToZero, "")})
		gate("sx", q.GateError, q.GateTime, i)
		gate("x", q.GateError, q.GateTime, i)
	}
	for _, e := range d.Edges {
		gate(e.Gate.String(), e.Error, e.Time, e.From, e.To)
	}
	return object{"backend_name": name, "backend_version": "1.0.0", "last_update_date": calibrated, "qubits": qubits, "gates": gates, "general": []any{}}
}
