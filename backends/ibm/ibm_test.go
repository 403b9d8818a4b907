package ibm

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/catalog"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/circuit"
	"github.com/qplumb/qplumb/internal/loopback"
	"github.com/qplumb/qplumb/internal/shareddata"
)

func TestTheSavedAccountGivesCredentialsButNoEndpoint(t *testing.T) {
	server := loopback.Start("ibm", loopback.Options{})
	defer server.Close()
	env := server.Env()
	saved, _ := json.Marshal(object{
		"a":   object{"channel": "ibm_quantum_platform", "token": "another", "instance": "another"},
		"lab": object{"channel": "ibm_quantum_platform", "token": loopback.Token, "instance": env["QISKIT_IBM_INSTANCE"], "url": server.URL + "/wrong", "is_default_account": true}})
	env["HOME"], env["QISKIT_IBM_TOKEN"], env["QISKIT_IBM_INSTANCE"] = t.TempDir(), "", ""
	getenv := func(name string) string { return env[name] }
	if _, err := (provider{}).Connect(getenv); !errors.Is(err, backends.ErrNoCredentials) {
		t.Errorf("with no account: %v", err)
	}
	if err := os.Mkdir(filepath.Join(env["HOME"], ".qiskit"), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(env["HOME"], ".qiskit", "qiskit-ibm.json"), saved, 0o600); err != nil {
		t.Fatal(err)
	}
	service, err := provider{}.Connect(getenv)
	if err != nil {
		t.Fatal(err)
	}
	if listed, err := service.Devices(t.Context()); err != nil || listed[0].Qubits != 156 {
		t.Errorf("%v, %v", listed, err)
	}
}

func TestTheRegionIsOneLabel(t *testing.T) {
	for region, valid := range map[string]bool{"eu-de": true, "us-east": true, "other.invalid/": false, "": false} {
		match := crnSyntax.FindStringSubmatch("crn:v1:bluemix:public:quantum-computing:" + region + ":a/1:2::")
		if (match != nil) != valid || valid && match[1] != region {
			t.Errorf("%q gave %q", region, match)
		}
	}
}

func TestARealCalibrationAndItsDelays(t *testing.T) {
	files, err := catalog.Files(shareddata.Path(t, "data/devices/manila"))
	if err != nil {
		t.Fatal(err)
	}
	configuration, _ := os.ReadFile(files[0])
	properties, _ := os.ReadFile(files[1])
	document, _ := json.Marshal(calibration{configuration, properties})
	m, err := provider{}.Describe("ibmq_manila", document)
	if err != nil || m.ShotGap != 250e3 {
		t.Fatalf("%+v, %v", m, err)
	}
	c := &circuit.Circuit{Qubits: 5, Bits: 1, Ops: []circuit.Op{circuit.One(circuit.Delay, 3, 160*2.0/9), circuit.Measurement(3, 0)}}
	if p, err := (provider{}).Encode(m, c); err != nil || !strings.HasSuffix(p.Text, "bit[1] c;\ndelay[160dt] $3;\nc[0] = measure $3;\n") {
		t.Errorf("%s, %v", p.Text, err)
	}
}

func TestAJobThatRanTooLongHasFailed(t *testing.T) {
	for reply, want := range map[string]backends.JobState{
		`{"status":"Cancelled - Ran too long","state":{"status":"Cancelled"}}`: backends.Failed,
		`{"state":{"status":"CANCELLED","reason_code":1305}}`:                  backends.Failed,
		`{"state":{"status":"Cancelled","reasonCode":"1305"}}`:                 backends.Failed,
		`{"state":{"status":"Cancelled","reason_code":null}}`:                  backends.Cancelled,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(reply)) }))
		client, _ := rest.New(func(string) string { return "" }, "", server.URL)
		if status, err := (&service{client: client}).Status(t.Context(), "x"); err != nil || status.State != want {
			t.Errorf("%s gave %v, %v", reply, status.State, err)
		}
		server.Close()
	}
}
