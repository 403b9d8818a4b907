package textfile

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
)

// Digest identifies decoded text.
func Digest(text []byte) string {
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:16])
}

// DigestFile hashes a text file as it reads, so that a checkout with other line
// endings still matches its lock file. Any other file is hashed as it is.
func DigestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text := NewStream(file, MaxStream)
	if _, err := io.Copy(io.Discard, text); err == nil {
		return text.Digest(), nil
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return "", err
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16]), nil
}

// Unchanged refuses content that is not what the digest was taken of. An empty digest fits any.
func Unchanged(name, digest string, content []byte) error {
	if digest != "" && Digest(content) != digest {
		return fmt.Errorf("%s was changed while the experiment ran: run it again", name)
	}
	return nil
}
