package mqss

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qplumb/qplumb/circuit"
)

func TestInstructionsMayBeAnyPythonLiteral(t *testing.T) {
	for _, literal := range []string{"[('r', {(0,): None}), ('cz', None)]", "['measure', 'r', 'cz']", "{'cz': None, 'prx': None}", `("R", "CZ")`, "[]", "None", ""} {
		m, err := provider{}.Describe("x", fmt.Appendf(nil, `{"qubits": 2, "connectivity": "[(0, 1)]", "instructions": %q}`, literal))
		if err != nil {
			t.Errorf("%s: %v", literal, err)
		} else if !slices.Equal(m.Device.Basis, []circuit.Gate{circuit.R, circuit.RZ}) || m.Device.Edge(1, 0).Gate != circuit.CZ {
			t.Errorf("%s gave %+v", literal, m.Device)
		}
	}
}

func TestAResetIsSentOnlyWhereItIsListed(t *testing.T) {
	x, reset := circuit.One(circuit.R, 0, 3, 0), circuit.One(circuit.Reset, 0)
	for _, c := range []struct {
		listed        string
		ops           []circuit.Op
		sent, refused bool
	}{
		{"['r', 'cz', 'reset']", []circuit.Op{x, reset}, true, false},
		{"['r', 'cz']", []circuit.Op{x, reset}, false, true},
		{"['r', 'cz']", []circuit.Op{reset, x}, false, false},
	} {
		m, err := provider{}.Describe("x", fmt.Appendf(nil, `{"qubits": 2, "instructions": %q}`, c.listed))
		if err != nil {
			t.Fatal(err)
		}
		p, err := provider{}.Encode(m, &circuit.Circuit{Qubits: 2, Bits: 1, Ops: c.ops})
		if (err != nil) != c.refused || strings.Contains(p.Text, "reset") != c.sent {
			t.Errorf("%v on %s gave %q, %v", c.ops, c.listed, p.Text, err)
		}
	}
}

func TestAJobWithoutACompletionTimeIsDatedByItsSchedule(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"status": "COMPLETED", "timestamp_scheduled": "2026-03-04 05:06:07.000000", "timestamp_completed": ""}`)
	}))
	defer server.Close()
	service, err := provider{}.Connect(func(name string) string {
		return map[string]string{"MQSS_TOKEN": "secret-for-a-test", "QPLUMB_MQSS_ENDPOINT": server.URL}[name]
	})
	if err != nil {
		t.Fatal(err)
	}
	if status, err := service.Status(t.Context(), "1"); err != nil || !status.Ran.Equal(time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)) {
		t.Errorf("got %+v, %v", status, err)
	}
}
