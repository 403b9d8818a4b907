package load_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/qplumb/qplumb/internal/engine/runtest"
	"github.com/qplumb/qplumb/internal/shareddata"
	"github.com/qplumb/qplumb/schemas"
)

func outcomesOf(row *schemas.Counts) map[string]int {
	outcomes := map[string]int{}
	for i, count := range row.Histogram.Counts {
		outcomes[schemas.FormatBits(row.Histogram.Outcome(i), row.Histogram.Bits)] = int(count)
	}
	return outcomes
}

func described(r *runtest.Result) (all string) {
	for _, row := range runtest.Rows[*schemas.Counts](r, "load.it") {
		all += fmt.Sprint(row.Labels, " ", outcomesOf(row), ";")
	}
	return all
}

func TestBraketTasksFromGarnet(t *testing.T) {
	for name, want := range map[string]map[string]int{
		"flip":        {"00001": 93, "01001": 3, "10001": 2, "00000": 1, "00101": 1},
		"feedforward": {"10": 383, "01": 362, "00": 129, "11": 126},
		"rewired":     {"00000000": 1},
	} {
		files := fmt.Sprintf("[%q]", shareddata.Path(t, "data/braket-examples/result-"+name+".json"))
		for _, attribute := range []string{"", `first_bit = "left"`} {
			rows := runtest.Rows[*schemas.Counts](runtest.New(t).Run(loadBlock("counts", files, attribute)), "load.it")
			if len(rows) != 1 || !maps.Equal(outcomesOf(rows[0]), want) || !strings.HasPrefix(rows[0].Job, "arn:") {
				t.Errorf("%s: got %+v", name, rows[0])
			}
		}
	}
}

func TestBraketProgramSetFromForte(t *testing.T) {
	folder := shareddata.Path(t, "data/braket-forte-set")
	for _, pattern := range []string{"results.json", "programs/0/results.json", "programs/0/executables/0.json", "**/*.json"} {
		rows := runtest.Rows[*schemas.Counts](runtest.New(t).Run(loadBlock("counts", fmt.Sprintf("glob(%q)", folder+"/"+pattern), "")), "load.it")
		var ones [16]int
		for outcome, count := range outcomesOf(rows[0]) {
			for q := range ones {
				ones[q] += count * int(outcome[15-q]-'0')
			}
		}
		if len(rows) != 1 || rows[0].Shots != 100 || ones != [16]int{50, 57, 26, 42, 27, 26, 26, 36, 25, 17, 24, 23, 25, 23, 24, 26} {
			t.Errorf("%s: %d rows, with the ones %v", pattern, len(rows), ones)
		}
	}
}

func TestAProgramSetIsKeyedOnAllItsFiles(t *testing.T) {
	const header = `{"braketSchemaHeader": {"name": "braket.task_result.program_`
	w, source := runtest.New(t), loadBlock("counts", `["set.json"]`, "")
	w.Write("set.json", header+`set_task_result"}, "programResults": [{"source": {"inputs": {"t": [0.5, 2]}}, "executableResults": ["0.json", "1.json"]}]}`)
	w.Write("1.json", header+`set_executable_failure"}, "inputsIndex": 1, "failureMetadata": {"failureReason": "offline"}}`)
	for shot, want := range map[string]string{"[1, 0]": "01", "[0, 1]": "10"} {
		w.Write("0.json", `{"inputsIndex": 0, "measuredQubits": [5, 2], "measurements": [`+shot+`]}`)
		if r := w.Run(source); described(r) != "point=0, t=0.5 map["+want+":1];point=1, t=2 map[];" || !strings.Contains(r.Warnings, "offline") {
			t.Errorf("got %s, saying %s", described(r), r.Warnings)
		}
	}
}

func TestSavedResultsThatAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"measuredQubits": [0], "measurementProbabilities": {"0": 0.55, "1": 0.45}, "taskMetadata": {"shots": 10}}`: "not whole",
		`{"measuredQubits": [0], "measurementProbabilities": {"0": 1}}`:                                              "only probabilities",
		`{"measuredQubits": [0, 1], "measurements": [[0, 1], [1]]}`:                                                  "shot 1 has 1 bits",
		`{"braketSchemaHeader": {"name": "program_set_task_result"}, "programResults": ["../x.json"]}`:               "leaves the task's folder",
		`{"__type__": "EstimatorResult", "__value__": {}}`:                                                           "holds no shots",
		`{"__type__": "BitArray", "__value__": {"array": {"__value__": "AAAA"}, "num_bits": 1}}`:                     "damaged",
		`{"results": [{"data": {"c": {"samples": ["0x4"], "num_bits": 2}}}]}`:                                        "sample of 2 bits",
		`{"cirq_type": "ResultDict", "records": {"m": {"packed_digits": "00", "binary": true, "shape": [9, 1, 1]}}}`: "do not fit",
	} {
		if _, err := try(t, "counts", text, ""); err == nil || !strings.Contains(strings.Join(strings.Fields(err.Error()), " "), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestResultsWithoutNamesMatchInOrder(t *testing.T) {
	w := withInputs(t)
	w.Write("job.json", `{"results": [{"data": {"c": {"samples": [["0x0", "0x0"], ["0x1", "0x0"]], "num_bits": 1}}}]}`)
	circuits := strings.Replace(loadBlock("circuits", `["b.qasm"]`, "parameters = { t = [0, 1.5] }"), `"it"`, `"source"`, 1)
	if got := described(w.Run(circuits + loadBlock("counts", `["job.json"]`, "input = load.source\nin_order = true"))); got !=
		"name=b, t=0, width=1 map[0:2];name=b, t=1.5, width=1 map[0:1 1:1];" {
		t.Errorf("got %s", got)
	}
}

func workbookOf(sheets ...string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	parts := map[string]string{"sharedStrings.xml": `<sst><si><r><t>out</t></r><r><t>come</t></r><rPh><t>x</t></rPh></si></sst>`}
	list, related := "", `<Relationship Id="s" Type="a/sharedStrings" Target="/xl/sharedStrings.xml"/>`
	for i, rows := range sheets {
		list += fmt.Sprintf(`<sheet name="Run %d" r:id="%[1]d"/>`, i)
		related += fmt.Sprintf(`<Relationship Id="%d" Target="%[1]d.xml"/>`, i)
		parts[fmt.Sprint(i, ".xml")] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	}
	parts["workbook.xml"], parts["_rels/workbook.xml.rels"] = "<workbook><sheets>"+list+"</sheets></workbook>", "<Relationships>"+related+"</Relationships>"
	for name, text := range parts {
		part, _ := archive.Create("xl/" + name)
		_, _ = io.WriteString(part, text)
	}
	_ = archive.Close()
	return file.String()
}

func TestWorkbooks(t *testing.T) {
	const header = `<row r="3"><c r="B3" t="s"><v>0</v></c><c t="inlineStr"><is><t>count</t></is></c><c t="str"><v>gain</v></c></row>`
	row := func(count string) string {
		return header + `<row r="5"><c r="B5"><v>1</v></c><c r="C5">` + count + `</c><c r="D5"><v>1.1000000000000001</v></c></row>`
	}
	for _, test := range [][3]string{
		{workbookOf("", row("<f>3+4</f><v>7</v>")), "", "gain=1.1 map[001:7];"},
		{workbookOf(row("<v>1</v>"), row("<v>2</v>")), `sheet = "run 1"`, "gain=1.1 map[001:2];"},
		{workbookOf(row("<v>1</v>"), row("<v>2</v>")), "", "say which to read"},
		{workbookOf(row("<v>0.5</v>")), "", "a.xlsx: line 5: the count"},
		{workbookOf(row("<f>3+4</f>")), "", "C5 is a formula"},
		{workbookOf(row("<v>1</v>"))[:200], "", "not a whole .xlsx"},
	} {
		w := runtest.New(t)
		w.Write("a.xlsx", test[0])
		r, err := w.Try(loadBlock("counts", `["a.xlsx"]`, "bits = 3\n"+test[1]))
		if err == nil && described(r) != test[2] || err != nil && !strings.Contains(strings.Join(strings.Fields(err.Error()), " "), test[2]) {
			t.Errorf("want %s, got %v", test[2], err)
		}
	}
}

// Each form is long enough to be read in pieces, and the table's rows are sorted by outcome.
func TestLongCompressedFilesAgree(t *testing.T) {
	const histograms = 40
	padding := strings.Repeat(" ", 30_000)
	var want, zeros, ones string
	var named, listed []string
	for i := range histograms {
		histogram := fmt.Sprintf(`{"0": %d,%s"1": 7}`, i+1, padding)
		want += fmt.Sprintf("name=c%d map[0:%d 1:7];", i, i+1)
		zeros, ones = zeros+fmt.Sprintf("c%d,0,%d\r\n", i, i+1), ones+fmt.Sprintf("c%d,1,%s7\r\n", i, padding)
		named, listed = append(named, fmt.Sprintf(`"c%d": %s`, i, histogram)), append(listed, fmt.Sprintf(`{"name": "c%d", "counts": %s}`, i, histogram))
	}
	for name, text := range map[string]string{"a.csv.gz": "name,outcome,count\r\n" + zeros + ones, "map.json.gz": "{" + strings.Join(named, ",\n") + "}",
		"list.gz": "[" + strings.Join(listed, ",") + "]", "lines.jsonl.gz": strings.Join(listed, "\n")} {
		var file bytes.Buffer
		packer := gzip.NewWriter(&file)
		_, _ = io.WriteString(packer, text)
		_ = packer.Close()
		w, source := runtest.New(t), loadBlock("counts", `["`+name+`"]`, "")
		if w.Write(name, file.String()); described(w.Run(source)) != want {
			t.Errorf("%s: got %.200s", name, described(w.Run(source)))
		}
		w.Write(name, file.String()[:file.Len()-3])
		if _, err := w.Try(source); err == nil || !strings.Contains(strings.Join(strings.Fields(err.Error()), " "), "cut off") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
