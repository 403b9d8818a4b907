package textfile

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"slices"
)

// Digest identifies decoded text.
func Digest(text []byte) string {
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:16])
}

// DigestFile hashes a text file as it reads, so that a checkout with other line
// endings still matches its lock file. Any other file is hashed as it is.
//
// Binary data without a zero byte decodes as text too, which loses its bytes 13. So where the text holds control
// characters, the digest is that of the text, a plus sign, and that of the bytes.
func DigestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, prefix := NewStream(file, MaxStream), ""
	var controls controlFinder
	if _, err := io.Copy(&controls, text); err == nil {
		if !controls {
			return text.Digest(), nil
		}
		prefix = text.Digest() + "+"
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return "", err
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return fmt.Sprintf("%s%x", prefix, hash.Sum(nil)[:16]), nil
}

// controlFinder becomes true once it is written a control character other than white space.
type controlFinder bool

func (found *controlFinder) Write(text []byte) (int, error) {
	if !*found {
		*found = controlFinder(slices.ContainsFunc(text, func(b byte) bool { return b < '\t' || b > '\r' && b < ' ' }))
	}
	return len(text), nil
}

// Unchanged refuses content that is not what the digest was taken of. An empty digest fits any.
func Unchanged(name, digest string, content []byte) error {
	if digest != "" && Digest(content) != digest {
		return fmt.Errorf("%s was changed while the experiment ran: run it again", name)
	}
	return nil
}
