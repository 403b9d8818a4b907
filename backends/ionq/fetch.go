package ionq

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"golang.org/x/sync/errgroup"
)

// bundle is the raw reply to a job: IonQ's documents for each of its circuits, in the order that IonQ lists them.
type bundle struct {
	Shots    int      `json:"shots"`
	Circuits []result `json:"circuits"`
}

type result struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	Status string `json:"status"`
	// Format is empty if IonQ offers none that can be read.
	Format string          `json:"format"`
	Data   json.RawMessage `json:"data,omitempty"`
}

func (s *service) Result(ctx context.Context, id string) ([]byte, error) {
	var parent job
	if err := s.client.Get(ctx, jobPath(id), &parent); err != nil {
		return nil, err
	}
	if len(parent.Children) == 0 {
		parent.Children = []string{id}
	}
	b := bundle{Shots: parent.Shots, Circuits: make([]result, len(parent.Children))}
	group, together := errgroup.WithContext(ctx)
	group.SetLimit(4)
	for i, child := range parent.Children {
		group.Go(func() (err error) {
			b.Circuits[i], err = s.child(together, child)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	var aggregate map[string]json.RawMessage
	for i := range b.Circuits {
		r, path := &b.Circuits[i], locate(id, parent.Results[formatAggregate])
		if r.Format != "" || path == "" {
			continue
		}
		if aggregate == nil {
			if err := s.client.Get(ctx, path, &aggregate); err != nil {
				return nil, err
			}
		}
		if r.Data = aggregate[r.ID]; r.Data != nil {
			r.Format = probabilitiesV1
		}
	}
	return json.Marshal(b)
}

// child fetches a circuit's outcomes in the best format on offer.
func (s *service) child(ctx context.Context, id string) (result, error) {
	var j job
	if err := s.client.Get(ctx, jobPath(id), &j); err != nil {
		return result{}, err
	}
	r := result{ID: id, Name: j.Name, Status: j.Status}
	for _, f := range formats {
		if path := cmp.Or(locate(id, j.Results[f.name]), locate(id, j.Results[f.shortName])); path != "" {
			r.Format = f.name
			if err := s.client.Get(ctx, path, &r.Data); err != nil {
				return r, fmt.Errorf("circuit %.40q: %w", j.Name, err)
			}
			break
		}
	}
	return r, nil
}

// locate gives the path of a result, or "". Only the path of an address is used, so the key goes to no other host.
func locate(id string, descriptor json.RawMessage) string {
	var at struct{ ID, URL string }
	if json.Unmarshal(descriptor, &at) != nil {
		return ""
	}
	if at.ID != "" {
		return jobPath(id) + "/artifacts/" + url.PathEscape(at.ID)
	}
	if address, err := url.Parse(at.URL); err == nil {
		if _, rest, found := strings.Cut(address.EscapedPath(), "/jobs/"); found {
			return "/jobs/" + rest
		}
	}
	return ""
}
