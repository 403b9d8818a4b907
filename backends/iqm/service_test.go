package iqm

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path"
	"testing"
)

func TestAServerNeedNotOfferTheCalibrationSetItself(t *testing.T) {
	var parts map[string]json.RawMessage
	if err := json.Unmarshal([]byte(threeQubits), &parts); err != nil {
		t.Fatal(err)
	}
	routes := map[string][]byte{"static-quantum-architectures": parts["static"], "dynamic-quantum-architecture": parts["dynamic"], "metrics": parts["metrics"], "limits": []byte("{}")}
	for _, code := range []int{http.StatusOK, http.StatusBadRequest, http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusNotImplemented} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			reply, known := routes[path.Base(r.URL.Path)]
			if !known {
				w.WriteHeader(code)
				reply = []byte("[]")
			}
			_, _ = w.Write(reply)
		}))
		defer server.Close()
		service, err := provider{}.Connect(func(name string) string {
			return map[string]string{"IQM_TOKEN": "secret-for-a-test", "QPLUMB_IQM_ENDPOINT": server.URL}[name]
		})
		if err != nil {
			t.Fatal(err)
		}
		document, err := service.Calibration(t.Context(), "x", "")
		if err == nil {
			_, err = provider{}.Describe("x", document)
		}
		if err != nil {
			t.Errorf("with the status %d: %v", code, err)
		}
	}
}
