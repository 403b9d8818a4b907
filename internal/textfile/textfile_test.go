package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16LE with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16BE with a mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE with a mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		want := "# Größe – €\n\nt1 = \"5µs\"\n"
		if e != charmap.Windows1252 {
			want += "// 量子 𝜓\n"
		}
		for _, ending := range []string{"\n", "\r\n", "\r\r\n", "\r"} {
			raw, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", ending))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode([]byte(raw)); err != nil || string(got) != want {
				t.Errorf("%s, %q: got %q, %v", name, ending, got, err)
			}
		}
	}
}

func TestRefusalsNameFileAndCause(t *testing.T) {
	dir := t.TempDir()
	for content, cause := range map[string]string{
		"PK\x03\x04rest":         "save the sheet as CSV",
		"\xff\xfea\x00b":         "cut off",
		"one line\ntwo\x00three": "line 2 holds a zero byte",
		strings.Repeat("a", 101): "larger than the limit",
	} {
		path := filepath.Join(dir, "données 1.csv")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadAtMost(path, 100); err == nil || !strings.Contains(err.Error(), cause) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%q: got %v, want %q", content, err, cause)
		}
	}
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "folder") {
		t.Errorf("a folder gave %v", err)
	}
}

func TestLocateTriesOtherSpellings(t *testing.T) {
	dir := t.TempDir()
	if err := os.MkdirAll(filepath.Join(dir, "data", "caf\u00e9"), 0o777); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(Locate(dir, "data\\cafe\u0301")); err != nil {
		t.Error(err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "\xef\xbb\xbfa\r\n", "\xff\xfea\x00\x00\xd8", "\x00a\x00b", "\x81\xb5"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, err := Decode(raw); err == nil && (!utf8.Valid(text) || strings.ContainsAny(string(text), "\r\x00")) {
			t.Errorf("%q became %q", raw, text)
		}
	})
}
