package load_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/schemas"
)

const withCircuits = "input = load.source"

// try loads one file, beside a circuit named bell that has registers of 1 and 2 bits.
func try(t *testing.T, table, content, attributes string, more ...string) (*runtest.Result, error) {
	w := runtest.New(t)
	w.Write("bell.qasm", "qreg q[3]; creg a[1]; creg b[2]; x q[0]; measure q[0] -> a[0]; measure q[1] -> b[0]; measure q[2] -> b[1];")
	w.Write("bell.txt", content)
	return w.Try(fmt.Sprintf(`
		load "source" {
			table = "circuits"
			files = ["bell.qasm"]
		}
		load "it" {
			table = %q
			files = ["bell.txt"]
			%s
		}
		%s`, table, attributes, strings.Join(more, "\n")))
}

func TestEveryFormOfCountsGivesTheSameTable(t *testing.T) {
	var digest string
	for _, content := range []string{
		`{"001": 1200, "110": 7}`,
		`{"bell": {"110": 7.0, "001": 1200, "111": 0}}`,
		`{"bell.qasm": {"0x1": 1200, "0X6": "7"}}`,
		`{"name": "bell", "shots": 1207, "counts": {"00 1": 1200, "11 0": 7}}` + "\n\n",
		`[{"Circuit": "bell", "width": 3, "counts": {"0b1": 1200, "0b110": 7}}]`,
		`{"backend_name": "x", "results": [{"success": true, "header": {"name": "bell", "memory_slots": 3}, "data": {"counts": {"0x1": 1200, "0x6": 7}}}]}`,
		"name,status,shots,heavy_set,counts\nbell,ok,1207,02,\"{\"\"001\"\":1200,\"\"110\"\":7}\"\n",
		"name,outcome,count\nbell,001,1200\nbell,110,7\n",
		"\xef\xbb\xbfsep=;\r\nRun 4, Monday;;\r\n;;\r\n Name ;Bit String;COUNTS\r\nbell;1;1 200\r\n;;\r\nbell;110;7\r\n",
		"\tbits\tshots\tprobability\n0\t'001\t1200\t0.99\n1\t=\"110\"\t7\t0.01\n",
		"outcome,count\n# note\n\"00 1\", \"1,200\"\noutcome,count\n11 0,7,\n",
	} {
		r, err := try(t, "counts", content, withCircuits)
		if err != nil {
			t.Errorf("%s: %v", content, err)
			continue
		}
		rows := runtest.Rows[*schemas.Counts](r, "load.it")
		if digest == "" {
			digest = r.Digest("load.it")
		}
		if got := fmt.Sprint(len(rows), rows[0].Labels, rows[0].Shots, histogramOf(rows[0])); got != "1 name=bell, width=3 1207 map[001:1200 110:7]" || r.Digest("load.it") != digest {
			t.Errorf("%s: got %s", content, got)
		}
	}
}

func TestCountsWithoutCircuits(t *testing.T) {
	for content, want := range map[string]string{
		"{\"01\": 1}\n{\"10\": 2}":                            "name=bell_0 map[01:1];name=bell_1 map[10:2];",
		`{"a": [{"01": 1}, {"10": 2}]}`:                       "name=a, repeat=0 map[01:1];name=a, repeat=1 map[10:2];",
		`{"qubits": [4, 5], "bits": 5, "counts": {"0x3": 1}}`: "qubits=4,5 map[00011:1];",
		"width,circuit,outcome,count\n4,7,11,1\n4,7,0,2":      "circuit=7, width=4 map[0000:2 0011:1];",
		"chip,outcome,count\nx,0,1\ny,0,2\nx,1,3":             "chip=x map[0:1 1:3];chip=y map[0:2];",
	} {
		r, err := try(t, "counts", content, "")
		if err != nil {
			t.Fatalf("%s: %v", content, err)
		}
		got := ""
		for _, row := range runtest.Rows[*schemas.Counts](r, "load.it") {
			got += fmt.Sprintf("%v %v;", row.Labels, histogramOf(row))
		}
		if got != want {
			t.Errorf("%s: got %s", content, got)
		}
	}
}

func TestEveryFormOfEstimatesGivesTheSameTable(t *testing.T) {
	var digest string
	for _, content := range []string{
		"name,scale_factor,value,stderr,shots\ncafé,1,0.953,0.01,1000\ncafé,1.125,-0.5,,1000\n",
		"Mesures\n\nShots;Value;Std Err;Scale Factor;Name;\n1.000;0,953;1,0E-02;1;caf\xe9;\n;;;;;\n1.000;−0,5;NA;1,125;caf\xe9;\n",
		"name\tscale_factor\tstderr\tvalue\tshots\ncafe\u0301\t1.0\t1%\t95.3 %\t1,000\ncafé\t1.125\t\t-50%\t1e3\n",
		"name,scale_factor,value,stderr,shots\ncafé,1,\"0,953\",\"0,01\",1000\ncafé,\"1,125\",\"-0,5\",,1000",
	} {
		r, err := try(t, "estimates", content, "")
		if err != nil {
			t.Errorf("%s: %v", content, err)
			continue
		}
		got := ""
		for _, row := range runtest.Rows[*schemas.Estimate](r, "load.it") {
			got += fmt.Sprintln(row.Labels, row.Value, row.Stderr, row.Shots)
		}
		if digest == "" {
			digest = r.Digest("load.it")
		}
		if got != "name=café, scale_factor=1 0.953 0.01 1000\nname=café, scale_factor=1.125 -0.5 NaN 1000\n" || r.Digest("load.it") != digest {
			t.Errorf("%s: got %s", content, got)
		}
	}
}

func TestSuccessesBecomeBinomialEstimates(t *testing.T) {
	r, err := try(t, "estimates", "length,Survived,shots,note\n2,90,100,a\n2,90,100,b\n", "columns = { successes = \"survived\" }\nignore = [\"note\"]")
	if err != nil {
		t.Fatal(err)
	}
	rows := runtest.Rows[*schemas.Estimate](r, "load.it")
	if row := rows[0]; row.Value != 0.9 || math.Abs(row.Stderr-0.03) > 1e-15 || len(row.Labels) != 1 || row.Labels.Get("length") != 2 || row.ID == rows[1].ID {
		t.Errorf("got %+v", row)
	}
}

func TestGuessesAreAnnounced(t *testing.T) {
	r, err := try(t, "estimates", "name,value,sigma,remark\nK\xf6ln,0.5,0.1,\nBonn,0.5,0.1,odd", "")
	if err != nil || !strings.Contains(r.Warnings, "apart: remark, sigma") || !strings.Contains(r.Warnings, `the label "Köln"`) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestCountsAtSeveralScalesAreExtrapolated(t *testing.T) {
	r, err := try(t, "counts", `{"name": "bell", "scale_factor": 1, "counts": {"001": 80, "000": 20}}
		{"name": "bell", "scale_factor": 3, "counts": {"001": 60, "000": 40}}`, withCircuits,
		"extrapolate \"zero\" {\ninput = load.it\nmethod = \"linear\"\n}")
	if err != nil {
		t.Fatal(err)
	}
	rows := runtest.Rows[*schemas.Estimate](r, "extrapolate.zero")
	if zero := rows[len(rows)-1]; zero.Labels.Get("scale_factor") != 0.0 || math.Abs(zero.Value-0.9) > 1e-12 {
		t.Errorf("got %+v", zero)
	}
}

func TestDoubtfulFilesAreRefusedWithLineAndCause(t *testing.T) {
	for _, test := range [][4]string{
		{"counts", "", "", "empty"},
		{"counts", "{\"0\": 1}\n\n{\"0\": 1,\n}", "", "line 4: this is not valid JSON"},
		{"counts", `{"a": {"0": 1`, "", "middle of a JSON value"},
		{"counts", "{\"00\": 1,\n\"00\": 2}", "", "line 2: the outcome \"00\" was already counted on line 1"},
		{"counts", "{\"a\": {\"0\": 1},\n\"a\": {\"0\": 1}}", "", "line 2: (name=a) already has a histogram"},
		{"counts", `{"0": 0.5, "1": 0.5}`, "", "probabilities"},
		{"counts", `{"0": -1}`, "", "whole number"},
		{"counts", `{"0": 2000000000, "1": 2000000000}`, "", "limit"},
		{"counts", `{"7": 1}`, "", "neither a string of 0s and 1s"},
		{"counts", `{"0x3": 1}`, "", "set bits"},
		{"counts", `{"a": {}}`, "", "no shots"},
		{"counts", `{"shots": 5, "counts": {"0": 4}}`, "", "add up to 4"},
		{"counts", `{"0x8": 1}`, withCircuits, "has 4 bits, but its circuit"},
		{"counts", `{"10": 1}`, withCircuits, "has 2 bits, but its circuit"},
		{"counts", `{"1 00": 1}`, withCircuits, "check first_bit"},
		{"counts", `{"bel": {"000": 1}}`, withCircuits, `did you mean "bell"`},
		{"counts", `{"width": 4, "counts": {"000": 1}}`, withCircuits, "no circuit of the input has"},
		{"counts", "outcome,count\n11,1\n1,2", "", "line 3: the outcome \"1\" has 1 bits where another has 2"},
		{"counts", "outcome,count\n01,1", withCircuits, "has 2 bits"},
		{"counts", "outcome,count\n1.01E+19,1", "bits = 20", "rounded by a spreadsheet"},
		{"counts", "outcome,count\n1,1\n10101010101010100000,1", "bits = 20", "first 15 digits"},
		{"counts", "00,12\n11,9", "", "line 1: the header needs"},
		{"counts", "outcome,count,energy\n00,1,0.5\n11,2,0.7", "", `"energy" tells runs apart`},
		{"counts", "outcome,count\n00,1\nTotal,1", "", "line 3"},
		{"estimates", "value;shots\n1;1.000", "", "line 2: shots: \"1.000\" is ambiguous"},
		{"estimates", "length,value\n2,0,95", "", "decimal comma"},
		{"estimates", "length,value\n2,0.9\n,1.8", "", "line 3: length is empty"},
		{"estimates", "length,value\n2,", "", "neither a value nor successes"},
		{"estimates", "length,value\n2", "", "has 1 cells"},
		{"estimates", "length,value\nlong,1", "", "line 2: length"},
		{"estimates", "name,value\na,0.5\nTOTAL,0.5", "", "line 3: this is a row of totals"},
		{"counts", "outcome,count,remark\n00,1,\n11,2,odd", "", `"remark" tells runs apart`},
		{"estimates", "value,Value\n1,2", "", "twice"},
		{"estimates", "value\nInf", "", "not a number"},
		{"estimates", "successes,shots\n11,10", "", "only 10 shots"},
		{"estimates", "value,note\n1,\"open\n2,b\n", "", "not closed"},
		{"estimates", "value,sigma\n1,2", `columns = { stderr = "sigam" }`, `did you mean "sigma"`},
	} {
		if _, err := try(t, test[0], test[1], test[2]); err == nil || !strings.Contains(err.Error(), test[3]) {
			t.Errorf("%q: got %v, want %q", test[1], err, test[3])
		}
	}
}
