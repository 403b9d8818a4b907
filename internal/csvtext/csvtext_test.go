package csvtext

import (
	"math"
	"strings"
	"testing"
)

func TestFormulasStayTextAndNumbersStayNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1+1": "'+1+1", "-1+1": "'-1+1", "@SUM(A1)": "'@SUM(A1)", " =1": "' =1", "\t1": "'\t1",
		"-inf": "'-inf", "-0x1p2": "'-0x1p2", "＝1": "'＝1",
		"-1.5e-7": "-1.5e-7", "+3": "+3", "a=b": "a=b", "": "", " ": " ",
	} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestWriterQuotesAndGuards(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out)
	if err := w.Write([]string{"=1,2", Number(-0.25), Number(math.NaN()), Number(2e7), `a"b`}); err != nil {
		t.Fatal(err)
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	if want := "\"'=1,2\",-0.25,,20000000,\"a\"\"b\"\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
