package loopback

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

var sigV4 = regexp.MustCompile(`^AWS4-HMAC-SHA256 Credential=` + AccessKey + `/(\d{8}/([a-z0-9-]+)/(braket|s3)/aws4_request), ?SignedHeaders=([a-z0-9;-]+), ?Signature=(\w+)$`)

func signedRegion(c call) string { return sigV4.FindStringSubmatch(c.Header.Get("Authorization"))[2] }

// unauthorised works out a request's signature without AWS's packages. It returns 0 if that is right.
func (b *braket) unauthorised(c call) (int, any) {
	parts := sigV4.FindStringSubmatch(c.Header.Get("Authorization"))
	if parts == nil || c.fault == Expired {
		// AWS does echo what it was sent.
		return awsError(http.StatusForbidden, "The security token included in the request is invalid: %s", c.Header.Get("X-Amz-Security-Token"))
	}
	scope, toS3, headers := parts[1], parts[3] == "s3", parts[4]
	escape := func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
	// S3 escapes a path once, and every other service twice.
	path, _, _ := strings.Cut(c.RequestURI, "?")
	if toS3 {
		path = c.URL.Path
	}
	canonical := fmt.Sprintf("%s\n%s\n%s\n", c.Method, strings.ReplaceAll(escape(path), "%2F", "/"), c.URL.Query().Encode())
	for name := range strings.SplitSeq(headers, ";") {
		value := c.Header.Get(name)
		if name == "host" {
			value = c.Host
		}
		canonical += name + ":" + value + "\n"
	}
	digest := fmt.Sprintf("%x", sha256.Sum256(c.body))
	signed := fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", c.Header.Get("X-Amz-Date"), scope, sha256.Sum256([]byte(canonical+"\n"+headers+"\n"+digest)))
	key := []byte("AWS4" + Token)
	for _, text := range append(strings.Split(scope, "/"), signed) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(text))
		key = mac.Sum(nil)
	}
	if fmt.Sprintf("%x", key) != parts[5] || toS3 != (strings.HasPrefix(c.URL.Path, "/"+Bucket+"/") || c.PathValue("bucket") != "") || toS3 && c.Header.Get("X-Amz-Content-Sha256") != digest {
		return awsError(http.StatusForbidden, "The request signature we calculated does not match the signature you provided")
	}
	return 0, nil
}
