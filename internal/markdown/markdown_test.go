package markdown

import (
	"strings"
	"testing"
)

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"0.85 ± 0.04 (no fit)": "0.85 ± 0.04 (no fit)",
		"@everyone #1":         "`@everyone #1`",
		"www.example.org":      "`www.example.org`",
		"<img src=x>\n# big":   "`<img src=x> # big`",
		`a|b\|c`:               "`a\\|b\\ \\|c`",
		"`` [a](b)":            "``` `` [a](b) ```",
	} {
		if got := cell(text); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestALongTableCountsWhatItLeavesOut(t *testing.T) {
	if got := Table([][]string{{"a"}, {"1"}, {"2"}, {"3"}}, 20); !strings.HasSuffix(got, "|---|\n| 1 |\n\nAnd 2 more.\n") {
		t.Error(got)
	}
}
