package braket

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go/logging"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

// signer signs requests with credentials that renew themselves where their source can.
type signer struct {
	source aws.CredentialsProvider
	// identity is the AWS account if the source names it, and otherwise the key's id.
	identity string
	secrets  rest.Secrets
	// masked has the values that are in secrets.
	masked sync.Map
}

func newSigner(getenv func(string) string, timeout time.Duration) (*signer, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	source, err := findCredentials(ctx, getenv)
	var keys aws.Credentials
	if err == nil {
		keys, err = source.Retrieve(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or run `aws configure` or `aws sso login` and set AWS_PROFILE (%s)",
			backends.ErrNoCredentials, rest.Printable(err.Error()))
	}
	if keys.AccountID == "" {
		keys.AccountID = keys.AccessKeyID
	}
	return &signer{source: source, identity: keys.AccountID}, nil
}

// chains keeps what AWS's chain has found, so that a sweep does not sign in once for each instance.
var chains sync.Map

// findCredentials follows AWS's usual chain. That reads the process's own environment, so it is told what getenv says of its files.
func findCredentials(ctx context.Context, getenv func(string) string) (aws.CredentialsProvider, error) {
	get := func(name string) string { return strings.TrimSpace(getenv(name)) }
	switch id, secret := get("AWS_ACCESS_KEY_ID"), get("AWS_SECRET_ACCESS_KEY"); {
	case id != "" && secret != "":
		return credentials.NewStaticCredentialsProvider(id, secret, get("AWS_SESSION_TOKEN")), nil
	case id != "" || secret != "":
		// Going on would bill whichever account comes next.
		return nil, errors.New("only one of the two is set")
	}
	settings, keys := get("AWS_CONFIG_FILE"), get("AWS_SHARED_CREDENTIALS_FILE")
	key := [3]string{settings, keys, get("AWS_PROFILE")}
	if known, found := chains.Load(key); found {
		return known.(aws.CredentialsProvider), nil
	}
	// The region is only that of the sign-in: a device has its own.
	options := []func(*config.LoadOptions) error{config.WithDefaultRegion(regions[0]), config.WithLogger(logging.Nop{})}
	if settings != "" {
		options = append(options, config.WithSharedConfigFiles([]string{settings}))
	}
	if keys != "" {
		options = append(options, config.WithSharedCredentialsFiles([]string{keys}))
	}
	if strings.EqualFold(get("AWS_EC2_METADATA_DISABLED"), "true") {
		options = append(options, config.WithEC2IMDSClientEnableState(imds.ClientDisabled))
	}
	loaded, err := config.LoadDefaultConfig(ctx, options...)
	if err == nil {
		_, err = loaded.Credentials.Retrieve(ctx)
	}
	if err == nil {
		chains.Store(key, loaded.Credentials)
	}
	return loaded.Credentials, err
}

func (s *signer) sign(request *http.Request, body []byte, service, region string) error {
	keys, err := s.source.Retrieve(request.Context())
	if err != nil {
		return fmt.Errorf("the AWS credentials cannot be renewed, so sign in again: %s", s.secrets.Message(err.Error()))
	}
	for _, secret := range []string{keys.SecretAccessKey, keys.SessionToken} {
		if _, known := s.masked.LoadOrStore(secret, true); !known && secret != "" {
			s.secrets.Add(secret)
		}
	}
	// Braket leaves the OpenQASM actions out of its reply to a client that names no recent schemas.
	request.Header.Set("User-Agent", "qplumb BraketSchemas/1.32.1")
	sum := sha256.Sum256(body)
	digest := hex.EncodeToString(sum[:])
	if service == "s3" {
		request.Header.Set("X-Amz-Content-Sha256", digest)
	}
	return v4.NewSigner().SignHTTP(request.Context(), keys, request, digest, service, region, time.Now(),
		func(o *v4.SignerOptions) { o.DisableURIPathEscaping = service == "s3" })
}
