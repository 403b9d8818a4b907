package textfile

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOnlyTextLosesItsLineEndingsInADigest(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	digest := func(content string, compress bool) string {
		raw := []byte(content)
		if compress {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			if _, err := w.Write(raw); err != nil || w.Close() != nil {
				t.Fatal(err)
			}
			raw = packed.Bytes()
		}
		if err := os.WriteFile(path, raw, 0o600); err != nil {
			t.Fatal(err)
		}
		sum, err := DigestFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	for _, compress := range []bool{false, true} {
		for _, head := range []string{"PK\x03\x04", "ARROW1\x00\x00", "PAR1\x15", "\x00\x00", "\x01\x80\x04", "\xff\xfe\x02\x00", strings.Repeat("a", pieceSize) + "\x10"} {
			if digest(head+"\n\x00", compress) == digest(head+"\r\x00", compress) || digest(head+"\nz", compress) == digest(head+"\rz", compress) {
				t.Errorf("binary files that start with %.9q share a digest", head)
			}
		}
		if got, want := digest("\ufeffa\tb\r\n\f\x1a", compress), Digest([]byte("a\tb\n\f")); got != want {
			t.Errorf("the digest of text is %s, want %s", got, want)
		}
	}
}
