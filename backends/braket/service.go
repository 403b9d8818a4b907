// Package braket runs circuits on the gate-based QPUs of Amazon Braket. It may import backends and its internal
// packages, circuit, schemas, internal/savedresult and internal/spelling.
package braket

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/pace"
	"github.com/qplumb/qplumb/backends/internal/rest"
)

func init() { backends.RegisterProvider("braket", provider{}) }

type provider struct{}

// regions are where Braket has devices. An ARN may name any other.
var regions = []string{"us-east-1", "us-west-1", "us-west-2", "eu-west-2", "eu-north-1"}

// endpointVariables replace a service's address in every region. The first that is set wins.
var endpointVariables = map[string][]string{
	"braket": {"QPLUMB_BRAKET_ENDPOINT", "AWS_ENDPOINT_URL_BRAKET", "AWS_ENDPOINT_URL"},
	"s3":     {"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"},
}

// service is not safe for concurrent use, but its clients are.
type service struct {
	getenv  func(string) string
	pace    pace.Pace
	signer  *signer
	account backends.Account
	// clients are by service and region, and arns by a device's short name.
	clients map[[2]string]*rest.Client
	arns    map[string]string
}

// Connect sends nothing to Braket, but finding credentials may ask AWS's sign-in services.
func (provider) Connect(getenv func(string) string) (backends.Service, error) {
	s := &service{getenv: getenv, clients: map[[2]string]*rest.Client{}, arns: map[string]string{}}
	var err error
	if s.pace, err = pace.Read(getenv); err != nil {
		return nil, err
	}
	if s.signer, err = newSigner(getenv, s.pace.Timeout); err != nil {
		return nil, err
	}
	client, err := s.client("braket", regions[0])
	if err != nil {
		return nil, err
	}
	s.account = client.Account(s.signer.identity)
	// A wrong address for results must show before they are paid for.
	_, err = s.client("s3", regions[0])
	return s, err
}

func (s *service) Account() backends.Account { return s.account }

var regionName = regexp.MustCompile(`^[a-z]{2}(-[a-z]+)+-\d+$`)

func (s *service) client(name, region string) (*rest.Client, error) {
	key := [2]string{name, region}
	if client := s.clients[key]; client != nil {
		return client, nil
	}
	if !regionName.MatchString(region) {
		return nil, fmt.Errorf("%.40q is not a region such as eu-north-1", region)
	}
	variables := endpointVariables[name]
	if name == "s3" && s.account.Local {
		// A server on this machine holds its own results.
		variables = append(variables[:len(variables):len(variables)], endpointVariables["braket"]...)
	}
	variable := variables[0]
	for _, variable = range variables {
		if strings.TrimSpace(s.getenv(variable)) != "" {
			break
		}
	}
	client, err := rest.New(s.getenv, variable, "https://"+name+"."+region+".amazonaws.com")
	if err != nil {
		return nil, err
	}
	client.Secrets = &s.signer.secrets
	client.Advice = "renew the AWS credentials if they have expired, and see that they may use " + cmp.Or(map[string]string{"s3": "s3:GetObject"}[name], "Braket") + " in " + region
	// Invalid, over a quota, unknown, retired and offline. A 409 means that the token has already made a task.
	client.Refusals = []int{http.StatusBadRequest, http.StatusPaymentRequired, http.StatusNotFound, http.StatusGone, http.StatusFailedDependency}
	client.Sign = func(request *http.Request, body []byte) error { return s.signer.sign(request, body, name, region) }
	s.clients[key] = client
	return client, nil
}

// clientFor returns Braket's client in the region of a device's or a task's ARN.
func (s *service) clientFor(arn string) (*rest.Client, error) {
	if regionOf(arn) == "" {
		return nil, fmt.Errorf("%.100q is not an ARN with a region, as arn:aws:braket:eu-north-1:… is", arn)
	}
	return s.client("braket", regionOf(arn))
}

func regionOf(arn string) string {
	if fields := strings.SplitN(arn, ":", 6); len(fields) == 6 && fields[0] == "arn" && fields[2] == "braket" {
		return fields[3]
	}
	return ""
}

// segment escapes every reserved character, as AWS does when it checks a signature.
func segment(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// listing is an entry of either search.
type listing struct {
	DeviceArn, DeviceType, DeviceStatus, QuantumTaskArn string
	Tags                                                map[string]string
}

// search visits the entries on all the pages of a search in one region.
func (s *service) search(ctx context.Context, region, path string, filters []any, visit func(listing)) error {
	client, err := s.client("braket", region)
	if err != nil {
		return err
	}
	request, seen := map[string]any{"filters": append([]any{}, filters...), "maxResults": 100}, map[string]bool{}
	for {
		body, err := json.Marshal(request)
		if err == nil {
			body, err = client.Do(ctx, rest.Request{Method: http.MethodPost, Path: path, ContentType: "application/json", Body: body, JSON: true})
		}
		if err != nil {
			return err
		}
		var page struct {
			Devices, QuantumTasks []listing
			NextToken             string
		}
		if json.Unmarshal(body, &page) != nil || page.Devices == nil && page.QuantumTasks == nil || seen[page.NextToken] {
			return fmt.Errorf("POST %s: the reply is not the next page of a search", path)
		}
		for _, entry := range append(page.Devices, page.QuantumTasks...) {
			visit(entry)
		}
		if page.NextToken == "" {
			return nil
		}
		request["nextToken"], seen[page.NextToken] = page.NextToken, true
	}
}
