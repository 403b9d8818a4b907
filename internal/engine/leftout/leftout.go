// Package leftout sums up the rows that a stage could not handle. It may import pipeline and schemas.
package leftout

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/schemas/label"
)

// Warning counts and names the rows of a pipeline.LeftOutTable; it is empty if there are none.
// If what the shards wrote holds no usable row either, it is an error.
func Warning(ctx context.Context, listed, written pipeline.Table) (string, error) {
	const mostNamed = 3
	var named []string
	total := 0
	err := pipeline.Each(ctx, listed.Parts, func(row *schemas.Record) error {
		if total++; total <= mostNamed {
			named = append(named, fmt.Sprintf("(%v) was %s", row.Labels, schemas.StatusOf(row)))
		}
		return nil
	})
	if err != nil || total == 0 {
		return "", err
	}
	text := strings.Join(named, ". ")
	if total > mostNamed {
		text += fmt.Sprintf(". And %d more", total-mostNamed)
	}
	found := errors.New("found")
	switch err := pipeline.Each(ctx, written.Parts, func(row schemas.Row) error {
		if usable(row) {
			return found
		}
		return nil
	}); {
	case err == nil:
		return "", fmt.Errorf("no usable row is left: %s", text)
	case !errors.Is(err, found):
		return "", err
	case total == 1:
		return fmt.Sprintf("1 row is left out: %s.", text), nil
	}
	return fmt.Sprintf("%d rows are left out: %s.", total, text), nil
}

// usable passes over calibrations, which serve only other rows.
func usable(row schemas.Row) bool {
	switch row := row.(type) {
	case *schemas.Estimate:
		return !math.IsNaN(row.Value)
	case *schemas.Metric:
		return !math.IsNaN(row.Value)
	}
	return schemas.StatusOf(row) == schemas.StatusOK && schemas.HeadOf(row).Labels.Get(label.Prepared) == nil
}
