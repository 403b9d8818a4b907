package ibm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/internal/textfile"
)

const apiVersion = "2026-04-15"

// account is an entry of Qiskit's saved accounts. Its url is not read: only the environment sets endpoints.
type account struct {
	Channel, Token, Instance string
	Default                  bool `json:"is_default_account"`
}

// The region becomes part of a host name, so nothing but a plain label will do.
var crnSyntax = regexp.MustCompile(`^crn(?::[!-9;-~]*){4}:([a-z0-9-]+):[!-~]*$`)

func (provider) Connect(getenv func(string) string) (backends.Service, error) {
	a, err := credentials(getenv)
	if err != nil {
		return nil, err
	}
	match := crnSyntax.FindStringSubmatch(a.Instance)
	if match == nil {
		return nil, errors.New("QISKIT_IBM_INSTANCE must be the instance's CRN, such as crn:v1:bluemix:public:quantum-computing:us-east:a/…")
	}
	host := "quantum.cloud.ibm.com"
	if match[1] != "us-east" {
		host = match[1] + "." + host
	}
	client, err := rest.New(getenv, "QPLUMB_IBM_ENDPOINT", "https://"+host+"/api/v1")
	if err != nil {
		return nil, err
	}
	iam, err := rest.New(getenv, "QPLUMB_IBM_IAM_ENDPOINT", "https://iam.cloud.ibm.com/identity/token")
	if err != nil {
		return nil, err
	}
	iam.Secrets.Add(a.Token)
	iam.Secrets.Add(a.Instance)
	client.Secrets, client.Advice = iam.Secrets, "check QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE"
	client.Authorize = (&login{account: a, iam: iam}).authorize
	// 409 is the instance's usage limit.
	client.Refusals = []int{http.StatusBadRequest, http.StatusNotFound, http.StatusConflict}
	batches, err := strconv.ParseBool(cmp.Or(strings.TrimSpace(getenv("QPLUMB_IBM_BATCH")), "true"))
	if err != nil {
		return nil, errors.New("QPLUMB_IBM_BATCH must be true or false")
	}
	return &service{client: client, instance: a.Instance, batches: batches}, nil
}

// credentials never pairs a key from the environment with a saved instance, which may be someone else's to pay for.
func credentials(getenv func(string) string) (account, error) {
	a := account{Token: strings.TrimSpace(getenv("QISKIT_IBM_TOKEN")), Instance: strings.TrimSpace(getenv("QISKIT_IBM_INSTANCE"))}
	if home := cmp.Or(getenv("HOME"), getenv("USERPROFILE")); a.Token == "" && home != "" {
		saved, err := savedAccount(filepath.Join(home, ".qiskit", "qiskit-ibm.json"))
		if err != nil {
			return a, err
		}
		a.Token, a.Instance = saved.Token, cmp.Or(a.Instance, saved.Instance)
	}
	if a.Token == "" || a.Instance == "" {
		return a, fmt.Errorf("%w: set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or save an account with an instance in Qiskit", backends.ErrNoCredentials)
	}
	return a, nil
}

func savedAccount(path string) (account, error) {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return account{}, nil
	} else if err != nil {
		return account{}, err
	}
	var accounts map[string]account
	if json.Unmarshal(text, &accounts) != nil {
		return account{}, fmt.Errorf("%s is not a file of saved Qiskit accounts", path) // the cause might quote a key
	}
	maps.DeleteFunc(accounts, func(_ string, a account) bool { return a.Channel == "ibm_quantum" }) // the retired platform
	names := slices.Sorted(maps.Keys(accounts))
	for _, name := range names {
		if accounts[name].Default {
			return accounts[name], nil
		}
	}
	for _, name := range []string{"default-ibm-quantum-platform", "default-ibm-cloud"} {
		if a, saved := accounts[name]; saved {
			return a, nil
		}
	}
	if len(names) > 1 {
		return account{}, fmt.Errorf("%s holds several accounts and no default: set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE", path)
	}
	return accounts[cmp.Or(names...)], nil
}

// login trades the API key for access tokens, which last an hour at most.
type login struct {
	account
	iam *rest.Client

	mutex   sync.Mutex
	bearer  string
	renewAt time.Time
}

func (l *login) authorize(ctx context.Context, header http.Header, rejected string) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.bearer == rejected || time.Now().After(l.renewAt) {
		if err := l.renew(ctx); err != nil {
			return fmt.Errorf("signing in to IBM Cloud with QISKIT_IBM_TOKEN or the saved account: %w", err)
		}
	}
	header.Set("Authorization", l.bearer)
	header.Set("Service-CRN", l.Instance)
	header.Set("IBM-API-Version", apiVersion)
	return nil
}

func (l *login) renew(ctx context.Context) error {
	form := url.Values{"grant_type": {"urn:ibm:params:oauth:grant-type:apikey"}, "apikey": {l.Token}}
	body, err := l.iam.Do(ctx, rest.Request{Method: http.MethodPost, ContentType: "application/x-www-form-urlencoded",
		Body: []byte(form.Encode()), JSON: true, Confidential: true})
	if err != nil {
		return err
	}
	var reply struct {
		Token   string  `json:"access_token"`
		Seconds float64 `json:"expires_in"`
	}
	if json.Unmarshal(body, &reply) != nil || reply.Token == "" {
		return errors.New("the reply holds no access token")
	}
	l.iam.Secrets.Add(reply.Token)
	const share = 0.8 // of a token's life, after which it is renewed
	l.bearer = "Bearer " + reply.Token
	l.renewAt = time.Now().Add(time.Duration(share * min(cmp.Or(reply.Seconds, 3600), 3600) * float64(time.Second)))
	return nil
}
